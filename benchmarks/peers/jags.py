"""JAGS by its own command line, with a process for each chain."""

import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

_PRIORS = {
    "g4": """
      K ~ dlnorm(4.49, 4.48) T(, 3000)
      r ~ dlnorm(-5.3, 0.167) T(, 1)
      alpha ~ dunif(0.5, 1)
      first <- alpha
      sigma_process ~ dunif(0, 10)
      for (j in 1:3) {
        inverse_q[j] ~ dgamma(5, 5)
        q[j] <- 1 / inverse_q[j]
        variance[j] ~ dgamma(1, 1)
        sigma[j] <- sqrt(variance[j])
      }""",
    "r_narrow": """
      K ~ dunif(1, 50)
      r ~ dunif(0.9, 1.1)
      alpha ~ dunif(0.1, 3)
      first <- alpha / 2
      process_precision ~ dgamma(4, 0.01)
      sigma_process <- 1 / sqrt(process_precision)
      for (j in 1:3) {
        inverse_q[j] ~ dgamma(0.001, 0.001) T(0.1, 1000)
        q[j] <- 1 / inverse_q[j]
        precision[j] ~ dgamma(2, 0.1)
        sigma[j] <- 1 / sqrt(precision[j])
      }""",
}
_STARTS = {
    "g4": {"K": 120, "r": 0.15, "sigma_process": 0.2},
    "r_narrow": {"K": 15, "r": 1.0, "alpha": 0.5, "inverse_q": [3, 3, 3], "process_precision": 100},
    "20a": {"log_K": 12.2, "r": 0.4, "alpha": 1},
}
KEPT = 10_000  # Draws from each chain. Writing more would take time and add nothing.


def _dump(values: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        if isinstance(value, str):
            return f'"{value}"'
        array = np.asarray(value, float)
        listed = f"c({', '.join(map(repr, array.ravel('F').tolist()))})"
        return f"structure({listed}, .Dim = c{array.shape})" if array.ndim > 1 else listed

    return "".join(f'"{name}" <- {text(value)}\n' for name, value in values.items())


def _data(label: str, problem: dict[str, Any]) -> dict[str, Any]:
    sizes, priors = [len(series["at"]) for series in problem["series"]], problem["priors"]
    at, index = (np.concatenate([series[key] for series in problem["series"]]) for key in ("at", "index"))
    data = {"years": len(problem["catch"]), "catch": problem["catch"], "points": len(at), "at": at + 1, "index": index}
    if label != "20a":
        return data | {"series": np.repeat(np.arange(len(sizes)) + 1, sizes)}
    data |= {"prior_alpha": priors["alpha"], "prior_r": priors["r"], "prior_sigma": priors["sigma_1"], "zeros": [0, 0]}
    return data | {"bounds": list(problem["bounds"].values()), "ends": np.cumsum([0, *sizes])}


def run(label: str, problem: dict[str, Any], folder: Path, chains: int, iterations: int) -> None:
    model = Path(__file__).with_name("20a.bug" if label == "20a" else "state_space.bug").read_text()
    model, names = model.replace("PRIORS", _PRIORS.get(label, "")), {n.rstrip("_0123456789") for n in problem["bounds"]}
    run_model(model, _data(label, problem), _STARTS[label], names, folder, chains, iterations)


def run_model(
    model: str,
    data: dict[str, Any],
    start: dict[str, Any],
    names: Iterable[str],
    folder: Path,
    chains: int,
    iterations: int,
) -> None:
    """The first tenth is warm-up."""
    (folder / "model.bug").write_text(model)
    (folder / "data.R").write_text(_dump(data))
    processes = []
    for chain in range(chains):
        generator = {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": chain + 1}
        (folder / f"start{chain}.R").write_text(_dump(start | generator))
        script = [
            'model in "model.bug"',
            'data in "data.R"',
            "compile",
            f'parameters in "start{chain}.R"',
            "initialize",
        ]
        script += [
            f"update {iterations // 10}",
            *(f"monitor {name}, thin({iterations // KEPT})" for name in sorted(names)),
        ]
        script += [f"update {iterations}", f'coda *, stem("coda{chain}")', "exit", ""]
        (folder / f"script{chain}").write_text("\n".join(script))
        processes.append(subprocess.Popen(["jags", f"script{chain}"], cwd=folder, stdout=subprocess.DEVNULL))
    if any([process.wait() for process in processes]):  # noqa: C419 - each is waited for
        raise RuntimeError(f"JAGS failed in {folder}")


def draws(folder: Path, chains: int) -> dict[str, np.ndarray]:
    names = [line.split()[0] for line in (folder / "coda0index.txt").read_text().splitlines()]
    values = np.array([np.loadtxt(folder / f"coda{chain}chain1.txt")[:, 1] for chain in range(chains)])
    by_name = values.reshape(chains, len(names), -1).swapaxes(0, 1)
    return {name.replace("[", "_").rstrip("]"): rows for name, rows in zip(names, by_name, strict=True)}
