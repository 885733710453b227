"""JABBA's names for settings, each with a pointer to ours."""

_OURS = {
    "psi psi.prior psi.dist": "alpha under [priors]",
    "BmsyK shape.CV": "Bmsy_over_K under [priors]",
    "m": "n under [priors]",
    "r.prior r.dist": "r under [priors]",
    "K.prior K.dist K_bounds": "K under [priors]",
    "b.prior": "status under [priors]",
    "q_bounds": "min and max in the prior of q",
    "q1.prior q1.dist": "q in the first [[index]]",
    "sigma.proc igamma sigmaproc_bound": "sigma_process under [priors]",
    "tau tau2 sigmaobs_bound": "sigma under [priors]",
    "sigma.est": "variance under [model]",
    "model.type": "curve under [model]",
    "add.catch.CV catch.cv": "catch_log_sd under [model]",
    "catch.error": "catch_error under [model]",
    "fixed.obsE": "fixed_observation_sd under [model]",
    "Plim": "reduced_production_below under [model]",
    "P_bound": "soft_biomass_bounds under [model]",
    "proc.dev.all": "process_error_from under [model]",
    "sets.q": "q_group in each [[index]]",
    "sets.var": "sigma_group in each [[index]]",
    "assessment scenario": "title, at the top of the file",
    "catch.metric": "units, at the top of the file",
    "TACs": "quotas under [projections]",
    "TACint imp.yr": "known_catches under [projections]",
    "pyrs": "horizons under [projections]",
}


def _plain(name: str) -> str:
    return name.lower().replace(".", "_")


_POINTERS = {_plain(name): (name, ours) for names, ours in _OURS.items() for name in names.split()}


def jabba_pointer(key: str, value: object) -> str:
    """Empty unless it is one of JABBA's names. TOML reads a name with dots as tables within tables."""
    while isinstance(value, dict) and value and any(name.startswith(f"{_plain(key)}_") for name in _POINTERS):
        part, value = next(iter(value.items()))
        if not any(name.startswith(_plain(f"{key}.{part}")) for name in _POINTERS):
            break
        key = f"{key}.{part}"
    if _plain(key) not in _POINTERS:
        return ""
    return "{} is JABBA's name. Ours is {}.".format(*_POINTERS[_plain(key)])
