title: Sustainable service composition
author: the cmsc authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, build, runs, tests, "**.ipynb_checkpoints", "**.pytest_cache"]

execute:
  execute_notebooks: cache  # tools/execute_notebooks.py empties the cache and fills it again, on all cores
  cache: _build/executed
  timeout: 900

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    downloads: tools
    execute_notebooks: tools
    offline: tools
    styling: tools
  config:
    language: en
    suppress_warnings: [mystnb.unknown_mime_type]  # Plotly's JSON is for JupyterLab; the site uses its HTML
    myst_heading_anchors: 3
    autodoc_member_order: bysource
    autodoc_typehints: none
    html_static_path: [tools/static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      navbar_persistent: []  # without this, phones get two search bars and a dead menu button
      home_page_in_toc: true
