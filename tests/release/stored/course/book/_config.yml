title: Queueing Theory, Step by Checked Step
author: the derivations authors
copyright: "2026"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  config:
    myst_heading_anchors: 3
    nb_code_prompt_show: code
    nb_code_prompt_hide: hide code
    html_show_copyright: false
    html_context:
      default_mode: auto
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []
      secondary_sidebar_items: []
      search_bar_text: Search this book
      use_fullscreen_button: false
