"""The stock's status, in two sentences and a table."""

from bsp_cli.inference.marginals import long_tail_note
from bsp_cli.inference.trajectories import spread_of
from bsp_cli.model.sample import headline
from bsp_cli.report.content import StockContent
from bsp_cli.report.parts import Table, rounded

_MEANINGS = {
    "K": "Carrying capacity{units}",
    "r": "Growth rate, per year",
    "MSY": "Maximum sustainable yield{units}",
    "Bcur": "Biomass at the end of {year}{units}",
    "Bcur/K": "That biomass over K",
    "Bcur/Bmsy": "That biomass over Bmsy",
    "Bstart": "Biomass at the start of {year}{units}",
    "Bstart/K": "That biomass over K",
    "Bstart/Bmsy": "That biomass over Bmsy",
    "Fcur/Fmsy": "F in {year} over Fmsy",
    "Bmsy": "Biomass that gives MSY{units}",
    "Fmsy": "F that gives MSY, per year",
    "Fcur": "F in {year}, per year",
    "replacement_yield": "Production from the biomass at the start of {year}{units}",
}
ESTIMATE_HEAD = ("Mean", "2.5%", "10%", "Median", "90%", "97.5%")


def status_sentences(content: StockContent) -> str:
    def ratio(name: str, base: str) -> str:
        low, _, median, _, high = (rounded(value, 3) for value in spread_of(content.status.marginals[name]))
        return f"{median} times {base} (95% interval {low} to {high})"

    model, chances = content.run.assessment, content.status.chances
    year, biomass = model.years[-1], model.status_biomass
    return (
        f"At the {model.status_time} of {year}, the median estimate of biomass was {ratio(f'{biomass}/Bmsy', 'Bmsy')}, "
        f"and the chance that it was below Bmsy is {chances[f'P({biomass}<Bmsy)']:.1%}. "
        f"Fishing mortality in {year} was {ratio('Fcur/Fmsy', 'Fmsy')}, and the chance that it was above Fmsy is "
        f"{chances['P(Fcur>Fmsy)']:.1%}."
    )


def estimate_cells(content: StockContent, name: str) -> list[str]:
    marginal = content.status.marginals[name]
    return [rounded(value) for value in (marginal.mean, *spread_of(marginal))]


def status_table(content: StockContent) -> Table:
    run = content.run
    fields = {"year": run.assessment.years[-1], "units": f" ({run.units or 'catch units'})"}
    rows = [
        [name.replace("_", " "), _MEANINGS[name].format(**fields), *estimate_cells(content, name)]
        for name in dict.fromkeys([*headline(run.assessment.status_at_start), *_MEANINGS])
        if name in content.status.marginals
    ]
    note = long_tail_note({name: (one.mean, one.sd) for name, one in content.status.marginals.items()})
    return Table("Posterior estimates", ["Quantity", "Meaning", *ESTIMATE_HEAD], rows, left=2, note=note)
