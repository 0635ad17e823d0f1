"""`serve`: start the browser app."""

from __future__ import annotations

import html
import secrets
import socket
import webbrowser
from pathlib import Path

from seromeld.commands.options import PathSource
from seromeld.problems import Place, option_place
from seromeld.web import messages

LOOPBACK = "127.0.0.1"
DEFAULT_WORKSPACE = "seromeld-workspace"


def serve(
    *, workspace: PathSource = DEFAULT_WORKSPACE, port: int = 0, browser: bool = True
) -> None:
    """Run the app on this computer until interrupted. Port 0 means any free port."""
    import uvicorn

    from seromeld.web.app import build_app
    from seromeld.web.workspace import Workspace

    try:
        runs = Workspace(Path(workspace))
    except OSError as error:
        raise messages.WORKSPACE_UNWRITABLE.error(
            Place(str(workspace)), reason=error.strerror
        ) from None
    try:
        listener = socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError):
        raise messages.PORT_IN_USE.error(option_place("port"), port=port) from None
    # Without this, each answer waits 40 ms for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port, token = listener.getsockname()[1], secrets.token_hex(20)
    address = f"http://{LOOPBACK}:{port}/{token}/"
    app = build_app(runs, port=port, token=token)
    print(
        f"seromeld is running at {address}\nResults are in {runs.folder}. Stop with Ctrl-C.",
        flush=True,
    )
    # Other users can read a browser's command line, so it is given a private file, not the token.
    opener = runs.private / f"open-{port}.html"
    if browser:
        page = f'<meta http-equiv="refresh" content="0;url={html.escape(address)}">'
        opener.write_text(page, encoding="utf-8")
        webbrowser.open(opener.as_uri())
    config = uvicorn.Config(app, log_level="warning", access_log=False, timeout_graceful_shutdown=2)
    try:
        uvicorn.Server(config).run([listener])
    except KeyboardInterrupt:
        pass
    finally:
        opener.unlink(missing_ok=True)
