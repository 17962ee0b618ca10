"""Run the chapter "Your own data", and turn it into one self-contained page."""

import base64
import hashlib
import logging
import os
import tempfile
from contextlib import ExitStack
from html import escape
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbconvert import HTMLExporter

from propde._core.notes import Alert, InputError
from propde._core.paths import BOOK, FilePath
from propde._output.search import SCRIPT
from propde.notebook import chapter, results

FILES = ("genes_csv", "summary_json")
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src '{script}'">
<title>{title}</title>
<style>{style}</style>
</head>
<body><main><h1>{title}</h1>
{body}
</main></body>
</html>
"""


def _kernel_manager(folder: Path, at_end: ExitStack) -> type[AsyncKernelManager]:
    """The kernel keeps its files in ``folder``. It is ended even if the run stops as it starts."""

    class ThisPython(AsyncKernelManager):
        """Start the kernel in the running Python, whatever kernels the user has registered."""

        def __init__(self, **options: Any) -> None:
            options["connection_file"] = str(folder / "kernel.json")
            super().__init__(**options, kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            """Leave out the user's IPython profile, start-up files and Matplotlib backend."""
            ignored = ("PYTHONSTARTUP", "MPLBACKEND", "MATPLOTLIBRC")
            env = {name: value for name, value in os.environ.items() if name not in ignored}
            env["IPYTHONDIR"] = str(folder)
            await super().start_kernel(**options | {"env": env})
            provisioner: Any = self.provisioner
            at_end.callback(provisioner.process.wait)
            at_end.callback(provisioner.process.kill)

    return ThisPython


def run_report(parameters: dict[str, Any], page: str) -> tuple[dict[FilePath, bytes], list[str]]:
    """Run the chapter, and return the content of the ``page`` and other files, and the notes."""
    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or older kernels give advice on debugging
    for name in ("papermill", "asyncio"):  # or a run that is stopped may also log its kernel's end
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as at_end:
        output = Path(folder) / "report.ipynb"
        drafts = {name: Path(folder) / name for name in FILES if parameters.get(name)}
        try:
            notebook = papermill.execute_notebook(
                chapter("your-data"),
                output,
                parameters | {name: str(draft) for name, draft in drafts.items()},
                progress_bar=False,
                kernel_manager_class=_kernel_manager(Path(folder), at_end),
                extra_arguments=["--log-level=CRITICAL"],
            )
        except papermill.PapermillExecutionError as error:
            if error.ename == "InputError":
                raise InputError(error.evalue) from None
            raise
        found = results(output)
        files = {parameters[name]: draft.read_bytes() for name, draft in drafts.items()}
    left_out = {"not-in-report", "remove-cell"}
    cells = notebook.cells[1:]  # the page has its own title
    notebook.cells = [cell for cell in cells if left_out.isdisjoint(cell.metadata.get("tags", ()))]
    exporter = HTMLExporter(template_name="basic", exclude_input=True, exclude_output_prompt=True)
    digest = hashlib.sha256(SCRIPT.encode()).digest()  # a browser may run this script, and no other
    files[page] = _PAGE.format(
        title=escape(f"How many genes changed in {found['summary']['data']}?"),
        style=(BOOK / "_static" / "report.css").read_text(encoding="utf-8"),
        script=f"sha256-{base64.b64encode(digest).decode()}",
        body=exporter.from_notebook_node(notebook)[0],
    ).encode(errors="replace")
    alerts = map(Alert, found["warnings"])  # the notebook stored them as plain text
    return files, [*alerts, *found["notes"]]
