"""A Jupyter Server extension that saves an explorer as its picture.

A saved reference to a widget outlives its kernel, and JupyterLab then shows an error in its place.
`fcracc/explorers/framework/outputs.py` makes the outputs that this hook finds. Every server in the
environment loads this module, so it stands outside fcracc, whose import brings Numba and SciPy.
"""

from typing import Any

# Keys in an output's metadata.
MARK = "fcracc-explorer"  # It holds a picture, and perhaps a widget too.
NOTE = "fcracc-note"  # the HTML below that picture
LIVE = "fcracc-live"  # It holds only the widget, and the next two outputs hold its copy.
WIDGET = "application/vnd.jupyter.widget-view+json"


def keep_pictures(notebook: dict[str, Any]) -> None:
    for cell in notebook.get("cells", ()):
        outputs = cell.get("outputs", [])
        outputs[:] = [output for output in outputs if not output.get("metadata", {}).get(LIVE)]
        for output in outputs:
            if output.get("metadata", {}).get(MARK):
                output["data"].pop(WIDGET, None)


def _before_saving(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        keep_pictures(model["content"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    # It waits for the other extensions, since Jupytext replaces the contents manager.
    server.io_loop.add_callback(
        lambda: server.contents_manager.register_pre_save_hook(_before_saving)
    )
