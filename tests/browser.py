"""Opening a page in headless Chromium, and reporting what is wrong with it."""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_browser = pytest.mark.skipif(not CHROMIUM, reason="chromium is not on the PATH")
# A frame can be narrower than a window, and lets this page inspect the one under test.
_HOST = """<body><script>
const found = [];
for (const [source, width] of %s) {
  const frame = Object.assign(document.createElement("iframe"), {src: source, width, height: 800});
  frame.onload = () => {
    const page = frame.contentDocument, root = page.documentElement;
    page.querySelectorAll("details").forEach(details => details.open = true);
    found.push({
      source, width, title: page.title, overflow: root.scrollWidth - root.clientWidth,
      broken: [...page.images].filter(image => !image.naturalWidth).length,
      fetched: page.querySelectorAll(
        "script, iframe, [src]:not([src^='data:']), link:not([href^='data:'])").length,
      links: [...page.links].map(link => link.href),
    });
    document.getElementById("out").textContent = JSON.stringify(found);
  };
  document.body.append(frame);
}
</script><pre id="out"></pre>"""


def inspect_pages(pages):
    frames = [[page.resolve().as_uri(), width] for page in pages for width in (1280, 360)]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        host = Path(folder, "host.html")
        host.write_text(_HOST % json.dumps(frames))
        flags = [
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-sync",
        ]
        flags += ["--disable-background-networking", "--disable-component-update"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files"]
        flags += [f"--user-data-dir={folder}/profile", *["--no-sandbox"] * (os.geteuid() == 0)]
        command = [CHROMIUM, *flags, "--dump-dom", host.as_uri()]
        dom = subprocess.run(
            command, capture_output=True, text=True, timeout=120, check=True
        ).stdout
    found = json.loads(html.unescape(re.search(r'<pre id="out">(.*?)</pre>', dom, re.S)[1]))
    assert len(found) == len(frames)
    return found
