title: Learning by segregation
author: the ssl_lib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, .pytest_cache, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: force  # a cache would keep passing after ssl_lib broke
  timeout: 1800

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

html:
  home_page_in_navbar: true

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_proof
    - sphinx-mathjax-offline
  local_extensions:
    book_extension: tools/
  config:
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_output_stderr: error
    nb_merge_streams: true
    nb_ipywidgets_js: {}  # the default fetches scripts from a CDN
    nb_code_prompt_show: "Show {type}"
    nb_code_prompt_hide: "Hide {type}"
    html_context: {default_mode: auto}
    html_static_path: [book/_static]
    html_css_files: [book.css]
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_typehints: none
    autodoc_member_order: bysource
    nitpick_ignore_regex: [["py:class", ".*"]]  # the types in NumPy-style docstrings are prose
    strip_signature_backslash: true  # or classes_ would lose its underscore
    napoleon_use_ivar: true
    napoleon_use_rtype: false
