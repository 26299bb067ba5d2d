import os

# Progress bars hold timings, which nbval would compare. The notebooks' kernels inherit this.
os.environ["TQDM_DISABLE"] = "1"
