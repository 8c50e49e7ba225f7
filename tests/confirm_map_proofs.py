"""Has the second checker confirm the recorded proofs on maps, which the benchmarks quote."""

import sys
import time

import scaffold_lib as sl
from scaffold_paper import recorded
from scaffold_paper.instances import load
from second_checker import proved_bound


def main():
    for row in recorded.read("map_proofs")["result"]:
        try:
            X, H = load(row["data"], row["scaffold"])
        except sl.datasets.DataUnavailable as advice:
            print(f"skipped {row['data']}: {advice}")
            continue
        fit, start = sl.load_fit(recorded.FOLDER / row["file"]), time.perf_counter()
        bound = proved_bound(X, H.edges, fit.certificate)
        seconds = time.perf_counter() - start
        print(
            f"{row['data']}, K = {row['k']}: objective {fit.objective:.6f}, "
            f"bound {bound:.6f}, checked in {seconds:.0f} s",
            flush=True,
        )
        if bound < fit.objective * (1 - fit.certificate.rtol):
            sys.exit("that bound does not prove the fit")


if __name__ == "__main__":
    main()
