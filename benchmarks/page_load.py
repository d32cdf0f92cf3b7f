"""How long a report takes to load in Chromium, offline.

    python benchmarks/page_load.py reports/epilepsy-rest/index.html

The time runs from the request until the page is laid out and every picture is decoded, in a
browser that has started but has nothing cached.
"""

import statistics
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from browser import DESKTOP, answer_of

REPEATS = 5
_HOST = """<body><pre id="out"></pre><script>
const frame = Object.assign(document.createElement("iframe"), {src: "%s", width: %d, height: 900});
const start = performance.now();
frame.onload = () => {
  const page = frame.contentDocument, canvas = document.createElement("canvas").getContext("2d");
  page.documentElement.getBoundingClientRect();
  for (const image of page.images) canvas.drawImage(image, 0, 0);
  canvas.getImageData(0, 0, 1, 1);
  document.getElementById("out").textContent = (performance.now() - start) / 1000;
};
document.body.append(frame);
</script>"""

if __name__ == "__main__":
    for page in map(Path, sys.argv[1:]):
        seconds = [answer_of(_HOST % (page.resolve().as_uri(), DESKTOP)) for _ in range(REPEATS)]
        print(
            f"{page} ({page.stat().st_size / 1e6:.1f} MB): median "
            f"{statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s of {REPEATS}"
        )
