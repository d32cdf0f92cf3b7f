"""How often the built-in studies, at full size but with no effect, find groups to differ.

Run with `python benchmarks/null_studies.py [SEEDS]`. Each seed takes about 40 s on two cores.
The cohorts are simulated. Their patients keep their shorter epochs, second session and PPRs.
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd
import yaml
from timing import cost

from photic.hypotheses.published import published_claims
from photic.study.load import BUILT_IN

STUDIES = ("chromatic", "clinical")
DIFFERENCES = [
    claim.name
    for claim in published_claims()
    if any(part.test == "groups" and part.expect != "same" for part in claim.subclaims)
]


def tables_of(folder, name, seed):
    study = yaml.safe_load((BUILT_IN / f"{name}.yaml").read_text())
    study["simulate"] |= {"effect": 0, "seed": seed}
    folder.mkdir()
    (folder / "study.yaml").write_text(yaml.safe_dump(study | {"jobs": "subject"}, sort_keys=False))
    tables = Path("results", name, "tables")
    cost(folder, "photic", "run", "study.yaml", tables / "claims.tsv", tables / "markers")
    files = ("claims.tsv", "markers/markers.tsv")
    return [pd.read_csv(folder / tables / file, sep="\t") for file in files]


def main(folder, seeds=5):
    for name in STUDIES:
        runs = [tables_of(folder / f"{name}{k}", name, k) for k in range(1, int(seeds) + 1)]
        claims, markers = (pd.concat(tables) for tables in zip(*runs, strict=True))
        claims = claims[claims["claim"].isin(DIFFERENCES) & (claims["verdict"] != "not testable")]
        between = markers[markers["test"].str.contains("Welch|Crawford|Student", na=False)]
        between = between.dropna(subset="p")
        found = between["p"] < 0.05
        print(
            f"{name}: {(claims['verdict'] == 'supported').sum()} of {len(claims)} claimed "
            f"differences supported; p < 0.05 in {found.sum()} of {len(found)} tests of markers"
        )
        print(found.groupby(between["marker"].values).agg(["sum", "size"]), flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
