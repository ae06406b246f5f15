"""All that is particular to Jupyter Book 1 and Sphinx."""

from __future__ import annotations

import io
import os
import re
from pathlib import Path

from jupyter_book.config import get_final_config
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from derivations.errors import UserError
from derivations.publishing._contents import settings

_UNWANTED = ("sphinx_thebe", "sphinx_jupyterbook_latex")  # Thebe's script throws on every page.
_REQUIRED = {
    "external_toc_path": "_toc.yml",
    "latex_individualpages": False,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    "nb_merge_streams": True,
    "mathjax3_config": {
        "loader": {"load": ["[tex]/textmacros"]},
        # Without noundefined, an unknown command is an error that the browser test can see.
        "tex": {"packages": {"[+]": ["textmacros"], "[-]": ["noundefined"]}},
    },
}


def typeset(pages: Path, html: Path, doctrees: Path, *, preview: bool) -> None:
    """Turn executed notebooks into a site that makes no outside request. Any warning is a failure.

    A ``preview`` lacks most chapters, so its links may lead nowhere.
    """
    config, _ = get_final_config(
        user_yaml=settings(pages / "_config.yml"), cli_config=dict(_REQUIRED), sourcedir=pages
    )
    config["extensions"] = [name for name in config["extensions"] if name not in _UNWANTED]
    # GitHub Pages drops the folders that start with an underscore, unless the second adds its marker file.
    config["extensions"] += ["sphinx-mathjax-offline", "sphinx.ext.githubpages"]
    if preview:
        config["suppress_warnings"] += ["myst.xref_missing", "ref.doc", "ref.ref"]
    warnings = io.StringIO()
    try:
        with patch_docutils(None), docutils_namespace():
            app = Sphinx(pages, None, html, doctrees, "html", config, status=None, warning=warnings)
            app.set_html_assets_policy("always")  # Sphinx does not see the mathematics in HTML outputs.
            app.build()
    except SphinxError as error:
        warnings.write(str(error))
    if found := re.sub(r"\x1b\[[0-9;]*m", "", warnings.getvalue()).strip():
        found = found.replace(f"{pages}{os.sep}", "")
        # MyST-NB counts 10,000 lines to a cell.
        raise UserError(re.sub(r"\.ipynb:(\d+)(\d{4}):", r".ipynb, cell \1:", found))
