"""The numerical work behind the formulas. Arrays go in and arrays come out.

linear
    Solves a linear equation on a graph, by `multigrid` or by `wide.direct`, and checks the answer.
fronts
    The sweeps of gradient projection and segregation.
partitions, eigenvectors
    Measuring and smoothing a labelling, and the smoothest functions on a graph.
weights, cache
    Facts about a weight matrix, and where they are kept.
ties
    Which score wins, when some differ only by rounding.
threads, ram, forks
    How much of the machine a call may use, and what a forked process must not inherit.
status
    What a long call is doing.
kernels/, kernel_cache
    The compiled loops, and their files on disk.
wide/
    The fallbacks for wide weights.

A few words are our own.

leg, height
    A segregated u has at most one positive component at a node, so its values lie on a star with
    one leg for each class. The node's leg is that class, and its height is that component.
front
    Where nodes on different legs meet.
leak
    What a row of diag(diagonal) - W sums to. It acts as an edge to a node that is held at 0.
clump
    A set of nodes whose edges to each other far outweigh those that leave it.
lane
    One of the four or five columns of u that a kernel works on at once.
wide
    Said of weights whose lightest is so far below the heaviest that a small step of an iteration
    may hide a large error. `weights.is_wide` draws the line.
"""
