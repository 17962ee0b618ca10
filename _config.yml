title: How many genes changed?
author: The propde authors
copyright: "2026"
only_build_toc_files: true
# only_build_toc_files misses hidden folders, and would run the notebooks inside .venv.
exclude_patterns: [".*", "_build", "**/.ipynb_checkpoints"]

execute:
  execute_notebooks: force
  timeout: 900

parse:
  myst_substitutions:
    # book/_tools/site.py replaces this, and turns the buttons on, where the repository is known.
    get_the_source: >-
      The project's folder is the one in which this copy of the book was built.
      If someone else built it, ask them for that folder.

html:
  use_issues_button: false
  use_repository_button: false

launch_buttons:
  notebook_interface: jupyterlab

sphinx:
  recursive_update: true
  local_extensions:
    glossary_search: book/_ext
    numbered_search: book/_ext
    student_download: book/_ext
  config:
    include_patterns: ["book/**"]
    # Listed in full to leave out sphinx_thebe, which throws an error on every page.
    extensions:
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinx_multitoc_numbering
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx-mathjax-offline
      - glossary_search
      - numbered_search
      - student_download
    html_use_index: false  # the entries of the index are only for the search
    html_static_path: [book/_static]
    html_css_files: [propde.css]
    html_js_files: [propde.js]
    html_favicon: book/_static/favicon.svg
    html_context:
      default_mode: auto  # left unset, the theme logs an error on every page
    html_theme_options:
      navbar_persistent: []  # or there are two search boxes, and no menu on a phone
    smartquotes: false  # they would rewrite options and users' names in what a cell says
    myst_heading_anchors: 3
    nb_merge_streams: true  # or what one cell prints is split over several boxes
    nb_render_markdown_format: myst
    nb_execution_show_tb: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_typehints: none
    napoleon_use_ivar: true
