"""The paper's comparison of samplers: its design, reference chains and measures."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scaffold_lib.core.jit import Floats, Ints
from scaffold_lib.costs import NIW
from scaffold_lib.mcmc import summaries
from scaffold_lib.mcmc.draws import Posterior, import_arviz
from scaffold_lib.mcmc.guide import Proposal
from scaffold_lib.mcmc.priors import NGGP, DirichletProcess, FiniteMixture, Prior
from scaffold_lib.posterior import sample_posterior
from scaffold_lib.scaffolds import knn_mst

from .designs import gaussian_groups, small_seed

TARGETS: dict[str, Prior] = {"finite": FiniteMixture(), "DP": DirichletProcess(), "NGGP": NGGP()}
LIKELIHOOD = NIW(ridge=1e-3)  # the paper's, whose ridge is in the data's own units
WARMUP = {"finite": 100, "DP": 100, "NGGP": 1000}
CHECKPOINTS = (500, 1000, 2500)
WATCHED_PAIRS = 8


def two_pairs(seed: int) -> tuple[Floats, Ints]:
    """300 points from four Gaussians, in two distant pairs that overlap within."""
    groups = [(84, -3, -0.65), (66, -3, 0.65), (84, 3, -0.65), (66, 3, 0.65)]
    return gaussian_groups([(count, (x, y), (0.55, 0.72), 0) for count, x, y in groups], seed)


def samplers(X: Floats) -> dict[str, dict[str, Any]]:
    """The options of `sample_posterior` for each."""
    moves: dict[str, dict[str, Any]] = {
        "Gibbs": {"split_merge": False},
        "generic": {},
        "guided q=2": {"guide": knn_mst(X, 2)},
        "guided q=3": {"guide": knn_mst(X, 3)},
        "permuted q=3": {"guide": knn_mst(X, 3), "proposal": Proposal(permuted=True)},
    }
    return {name: options | {"likelihood": LIKELIHOOD} for name, options in moves.items()}


def statistics(run: Posterior, truth: Ints, pairs: Ints) -> dict[str, Floats]:
    to_truth = summaries.vi_to_draws(truth, run.spaced()).reshape(run.n_clusters.shape)
    traces: dict = {"K": run.n_clusters, "log posterior": run.log_posterior}
    traces["VI"] = summaries.with_exact_ties(to_truth)
    traces |= {f"pair {i}, {j}": run.labels[..., i] == run.labels[..., j] for i, j in pairs}
    if run.log_u is not None:
        traces |= {"u": np.exp(run.log_u), "log u": run.log_u}
    return {name: trace.astype(float) for name, trace in traces.items()}


def diagnose(traces: dict[str, Floats]) -> dict[str, float]:
    """A constant trace is left out, since it has no R-hat and would get full ESS."""
    arviz, varying = import_arviz(), [trace for trace in traces.values() if np.ptp(trace) > 0]
    with np.errstate(invalid="ignore", divide="ignore"):  # a balanced indicator folds to a constant
        rhats = [arviz.rhat(trace, method="rank") for trace in varying]
    sizes = [arviz.ess(trace, method="bulk") for trace in varying]
    return {"max R-hat": float(np.nanmax(rhats)), "min ESS": float(min(sizes))}


@dataclass(frozen=True, eq=False)
class Reference:
    """Eight long chains, four generic and four guided, that stand in for the true posterior."""

    truth: Ints
    similarity: Floats
    k_distribution: Floats
    pairs: Ints  # those nearest to an even chance of sharing a block
    candidates: Ints
    risks: Floats  # each candidate's expected VI
    checks: dict[str, Any]

    def measure(self, run: Posterior) -> dict[str, float]:
        decision = summaries.expected_vi(self.candidates, run.spaced(300)).argmin()
        diagnostics = diagnose(statistics(run, self.truth, self.pairs))
        return diagnostics | {
            "accepted %": 100 * run.acceptance,
            "PSM RMSE x1000": 1e3 * summaries.similarity_rmse(run.similarity(), self.similarity),
            "TV x1000": 1e3 * summaries.total_variation(run.k_distribution(), self.k_distribution),
            "decision K": int(self.candidates[decision].max()) + 1,
            "excess VI": float(self.risks[decision] - self.risks.min()),
            "ESS per second": diagnostics["min ESS"] / run.seconds,
        }


def run_reference(
    X: Floats, truth: Ints, target: str, seed: int, sweeps: int = 20_000
) -> Reference:
    generic, guided = (
        sample_posterior(
            X,
            TARGETS[target],
            likelihood=LIKELIHOOD,
            guide=guide,
            sweeps=sweeps,
            warmup=WARMUP[target],
            seed=small_seed([seed, group]),
        )
        for group, guide in enumerate([None, knn_mst(X, 3)], 1)
    )
    matrices, counts = zip(
        *((r.similarity(), r.k_distribution()) for r in (generic, guided)), strict=True
    )
    together, pairs = np.mean(matrices, axis=0), np.column_stack(np.triu_indices(len(X), 1))
    pairs = pairs[np.argsort(np.abs(together[tuple(pairs.T)] - 0.5), kind="stable")[:WATCHED_PAIRS]]
    first, second = (statistics(run, truth, pairs) for run in (generic, guided))
    # The two runs round the same partition's statistics differently.
    traces = {
        name: summaries.with_exact_ties(np.concatenate([first[name], second[name]]))
        for name in first
    }

    checks: dict[str, Any] = diagnose(traces)
    checks["PSM RMSE x1000"] = 1e3 * summaries.similarity_rmse(*matrices)
    checks["TV x1000"] = 1e3 * summaries.total_variation(*counts)
    if target == "NGGP":
        tails = (
            import_arviz().ess(traces[u], method="tail", prob=(0.05, 0.95)) for u in ("u", "log u")
        )
        checks["tail ESS of u"] = float(min(tails))
    checks["passes"] = (
        sweeps >= 100
        and checks["max R-hat"] <= 1.01
        and checks["min ESS"] >= (1000 if target == "NGGP" else 100)
        and checks["PSM RMSE x1000"] <= 30
        and checks["TV x1000"] <= 50
        and checks.get("tail ESS of u", np.inf) >= 1000
    )
    options = summaries.candidates(np.concatenate([generic.spaced(), guided.spaced()]), together)
    risks = summaries.expected_vi(
        options, np.concatenate([generic.spaced(500), guided.spaced(500)])
    )
    return Reference(truth, together, np.mean(counts, axis=0), pairs, options, risks, checks)


def measure_samplers(seed: int, checkpoints: tuple[int, ...] = CHECKPOINTS[-1:]) -> list[dict]:
    """The whole protocol on one data set, with a row for each target, sampler and checkpoint."""
    (X, truth), rows = two_pairs(seed), []
    for target, prior in TARGETS.items():
        reference = run_reference(X, truth, target, seed)
        passes = {"reference passes": reference.checks["passes"]}
        for name, options in samplers(X).items():
            run = sample_posterior(
                X, prior, **options, sweeps=max(checkpoints), warmup=WARMUP[target], seed=seed
            )
            keys = {"data set": seed, "target": target, "sampler": name}
            rows += [keys | reference.measure(run.head(sweeps)) | passes for sweeps in checkpoints]
    return rows
