import contextlib
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote

import pytest
from support import make_raw, photic, saved, write_study

from photic.errors import InputError
from photic.files import whole
from photic.study.load import load_study
from photic.workflow.download import download_list, fetch

NAME = "s 1/record-[1]_raw.fif"


@pytest.fixture
def served(here, monkeypatch):
    """A study whose recording is on a loopback server, and the server's list of faults to come."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    content, faults = saved(make_raw(), here / "copy" / NAME).read_bytes(), []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            fault = faults.pop() if faults else None
            self.send_response(
                200 if unquote(self.path) == f"/v1/{NAME}" and fault != "absent" else 404
            )
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            with contextlib.suppress(ConnectionError):
                self.wfile.write(
                    {"corrupt": content[::-1], "interrupted": content[:5000]}.get(fault, content)
                )

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        (here / "sums").write_text(f"{hashlib.sha256(content).hexdigest()}  {NAME}\n")
        download = {"url": f"http://127.0.0.1:{server.server_port}/v1", "checksums": "sums"}
        yield write_study(here, {"a": NAME}, download=download), faults
        server.shutdown()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("corrupt", "checksum differs"),
        ("interrupted", "download failed"),
        ("absent", "download failed"),
    ],
)
@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_a_failed_transfer_leaves_nothing_and_the_next_succeeds(here, served, fault, message):
    study, faults = served
    entries = download_list(load_study(study))["a"]
    faults.append(fault)
    with pytest.raises(InputError, match=message), whole(here / "got" / "a") as folder:
        fetch(entries, folder, None)
    assert not list((here / "got").iterdir())
    fetch(entries, here / "got", None)
    assert (here / "got" / NAME).read_bytes() == (here / "copy" / NAME).read_bytes()


def test_the_rule_reports_a_corrupt_transfer_and_takes_a_local_copy(here, served):
    study, faults = served
    faults += ["corrupt"] * 2
    arguments = ["run", study, "--cores", 1, "--until", "prepare"]
    assert "arrived corrupt" in photic(here, *arguments, succeeds=False)
    photic(here, *arguments, "--config", "local_copy=copy")
    assert (here / "results/test/subjects/a/signal.nc").is_file()
    assert faults == ["corrupt"]


def test_a_local_copy_is_checked_too(here, served):
    (here / "copy" / NAME).write_bytes(b"something else")
    with pytest.raises(InputError, match="its checksum differs"):
        fetch(download_list(load_study(served[0]))["a"], here / "got", here / "copy")
