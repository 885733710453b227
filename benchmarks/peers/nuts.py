"""NumPyro's NUTS with centred states, a chain on each core: LABEL PROBLEM.json CHAINS DRAWS OUT.npz."""

import json
import sys
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from numpyro import deterministic, factor, sample
from numpyro import distributions as dist
from numpyro.infer import MCMC, NUTS, init_to_value


def _below(name: str, log_mean: float, log_precision: float, upper: float) -> Any:
    logs = sample(f"log_{name}", dist.TruncatedNormal(log_mean, log_precision**-0.5, high=np.log(upper)))
    return deterministic(name, jnp.exp(logs))


def _g4() -> tuple[Any, ...]:
    k, r, first = _below("K", 4.49, 4.48, 3000), _below("r", -5.3, 0.167, 1), sample("alpha", dist.Uniform(0.5, 1))
    q = 1 / sample("inverse_q", dist.Gamma(5, 5).expand([3]))
    sigma = jnp.sqrt(sample("variance", dist.Gamma(1, 1).expand([3])))
    return k, r, first, q, sigma, sample("sigma_process", dist.Uniform(0, 10))


def _r_narrow() -> tuple[Any, ...]:
    k, r, alpha = (
        sample("K", dist.Uniform(1, 50)),
        sample("r", dist.Uniform(0.9, 1.1)),
        sample("alpha", dist.Uniform(0.1, 3)),
    )
    logs = sample("log_inverse_q", dist.Uniform(np.log(0.1), np.log(1000)).expand([3]))
    factor("prior_of_q", jnp.sum(dist.Gamma(0.001, 0.001).log_prob(jnp.exp(logs)) + logs))
    sigma = sample("precision", dist.Gamma(2, 0.1).expand([3])) ** -0.5
    process = deterministic("sigma_process", sample("process_precision", dist.Gamma(4, 0.01)) ** -0.5)
    return k, r, alpha / 2, jnp.exp(-logs), sigma, process


def _model(label: str, problem: dict[str, Any]) -> None:
    k, r, first, q, sigma, process = {"g4": _g4, "r_narrow": _r_narrow}[label]()
    catch = jnp.array(problem["catch"])
    logs = sample("log_P", dist.ImproperUniform(dist.constraints.real, (), (len(catch) + 1,)))
    p = jnp.exp(logs[:-1])
    expected = jnp.concatenate([first[None], jnp.maximum(p + r * p * (1 - p) - catch / k, 1e-4)])
    factor("process", dist.Normal(jnp.log(expected), process).log_prob(logs).sum())
    for j, series in enumerate(problem["series"]):
        deterministic(f"q_{j + 1}", q[j])
        deterministic(f"sigma_{j + 1}", sigma[j])
        fitted = jnp.log(q[j] * k) + logs[np.array(series["at"])]
        sample(f"index_{j}", dist.Normal(fitted, sigma[j]), obs=np.log(series["index"]))


def main(label: str, file: str, chains: str, draws: str, out: str) -> None:
    numpyro.set_host_device_count(int(chains))
    numpyro.enable_x64()
    problem = json.loads(Path(file).read_text())
    start = {"log_P": jnp.full(len(problem["catch"]) + 1, -0.7), "log_K": 4.8, "log_r": -2.0, "K": 15.0}
    # At the default of 0.8 it stays out of G4's funnel, and overstates the process error.
    kernel = NUTS(_model, target_accept_prob=0.9, init_strategy=init_to_value(values=start))
    mcmc = MCMC(kernel, num_warmup=1000, num_samples=int(draws), num_chains=int(chains), progress_bar=False)
    mcmc.run(jax.random.key(1), label, problem)
    found = mcmc.get_samples(group_by_chain=True)
    np.savez(out, **{name: found[name] for name in problem["bounds"]})


if __name__ == "__main__":
    main(*sys.argv[1:])
