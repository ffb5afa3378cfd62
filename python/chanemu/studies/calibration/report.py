"""A calibration's CSV files and plots."""

from collections import defaultdict
from pathlib import Path

from matplotlib.axes import Axes

from chanemu.analysis import plots
from chanemu.studies.calibration.curves import Curve
from chanemu.studies.calibration.deviations import Deviation, deviation
from chanemu.studies.calibration.reference import reference_for, unit_of
from chanemu.studies.tables import write_csv

_STYLES = {"StoRM": "-", "38.901": "--"}
_COLUMNS = 4
_ERROR = "standard_error"


def write_report(folder: Path, curves: list[Curve], reference: dict[str, Curve]) -> list[Deviation]:
    points = (
        (curve.model, curve.id, x, value, unit_of(curve), error)
        for curve in curves
        for x, value, error in zip(curve.x, curve.values, curve.errors, strict=True)
    )
    write_csv(folder / "curves.csv", ("model", "curve", "percentile_or_metres", "value", "unit", _ERROR), points)
    deviations = [deviation(curve, known) for curve in curves if (known := reference_for(curve, reference))]
    if reference:
        rows = ((d.curve.model, d.curve.id, d.size, d.unit, d.at, d.error, d.aim, d.verdict) for d in deviations)
        header = "model", "curve", "deviation", "unit", "percentile_or_metres", _ERROR, "aim", "verdict"
        write_csv(folder / "deviations.csv", header, rows)

    pages: dict[str, dict[str, list[Curve]]] = defaultdict(lambda: defaultdict(list))
    for curve in curves:
        campaign, scenario, _, *rest = curve.id.split("/")
        if campaign == "full" and not curve.id.endswith(("_circular", "_1_upright")):
            pages[f"full-{scenario}"][" ".join(rest)].append(curve)
        elif campaign != "full":
            pages[campaign][f"{scenario} {rest[-1]}"].append(curve)
    for name, panels in pages.items():
        columns = 3 if len(panels) in (6, 9) else _COLUMNS
        rows_of_panels = -(-len(panels) // columns)
        figure = plots.new_figure(3.3 * columns, 2.7 * rows_of_panels + 0.4)
        known_curves = [reference_for(curve, reference) for members in panels.values() for curve in members]
        legend = ", reference dotted" * any(known_curves)
        legend += ", the companies' range shaded" * any(each and each.span is not None for each in known_curves)
        figure.suptitle(f"{name}: StoRM solid, 38.901 dashed{legend}")
        for index, (title, members) in enumerate(panels.items(), 1):
            _draw_panel(figure.add_subplot(rows_of_panels, columns, index), title, members, reference)
        plots.save(figure, folder / f"{name}.png")
    return deviations


def _draw_panel(axes: Axes, title: str, curves: list[Curve], reference: dict[str, Curve]) -> None:
    unit = unit_of(curves[0])
    colours: dict[str, str] = {}

    def draw(curve: Curve, style: str, **keys: object) -> None:
        axes.plot(*((curve.values, curve.x) if unit else (curve.x, curve.values)), style, linewidth=1, **keys)

    for curve in curves:
        first = curve.id not in colours
        colour = colours.setdefault(curve.id, f"C{len(colours)}")
        label = curve.id.split("/")[3 if curve.id.startswith("aerial") else 2]
        draw(curve, _STYLES[curve.model], color=colour, label=label if first else None)
        if first and (known := reference_for(curve, reference)):
            draw(known, ".", color=colour, markersize=4)
            if known.span is not None:
                shade = axes.fill_betweenx if unit else axes.fill_between
                shade(known.x, *known.span, color=colour, alpha=0.2, linewidth=0)
    axes.set(title=title.replace("_", " "), xlabel=unit or "m", ylabel="Percentile" if unit else "Correlation")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="x-small")
