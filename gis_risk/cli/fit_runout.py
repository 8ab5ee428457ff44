"""`gis-risk fit runout`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import fit_outputs, options


class VolumeUnit(StrEnum):
    m3 = "m3"
    thousand_m3 = "thousand-m3"
    million_m3 = "million-m3"
    km3 = "km3"
    ft3 = "ft3"
    yd3 = "yd3"


class AreaUnit(StrEnum):
    m2 = "m2"
    ha = "ha"
    km2 = "km2"
    ft2 = "ft2"


class Process(StrEnum):
    slide = "slide"
    rockfall = "rockfall"


def runout(
    file: Annotated[Path, Argument(help="A CSV or spreadsheet of past slides, with H, L, volume and perhaps area.")],
    height_column: Annotated[str | None, Option(help="H: the drop from the crest to the debris' far end.")] = None,
    length_column: Annotated[str | None, Option(help="L: the plan distance between the same two points.")] = None,
    volume_column: Annotated[str | None, Option(help="The slide's volume.")] = None,
    area_column: Annotated[str | None, Option(help="The scar's plan area.")] = None,
    volume_unit: Annotated[VolumeUnit | None, Option(help="Else from the header, else m3.")] = None,
    area_unit: Annotated[AreaUnit | None, Option(help="Else from the header, else m2.")] = None,
    as_json: options.AsJson = False,
    output: fit_outputs.Output = None,
    plot: fit_outputs.Plot = None,
    overwrite: fit_outputs.Overwrite = False,
    config: fit_outputs.Config = None,
    changes: options.Changes = None,
    process: Annotated[Process, Option(help="Blocks of rockfall need only H and L.")] = Process.slide,
    mass_column: Annotated[str | None, Option(help="A block's mass, in place of its volume.")] = None,
) -> None:
    """Fit an inventory of slides: [runout] and [volume] settings. Or fit the reach of falling blocks."""
    from gis_risk.settings import Settings
    from gis_risk.studies.fit_runout.blocks import blocks_figure, blocks_sheet, fit_blocks
    from gis_risk.studies.fit_runout.fit import fit_runout
    from gis_risk.studies.fit_runout.inventory import InventoryOptions, read_blocks, read_inventory
    from gis_risk.studies.fit_runout.show import runout_figure, runout_sheet

    outputs = fit_outputs.Outputs(as_json, output, plot, overwrite)
    outputs.check(file, config)
    chosen = InventoryOptions(
        height_column=height_column,
        length_column=length_column,
        volume_column=volume_column,
        area_column=area_column,
        mass_column=mass_column,
        volume_unit=volume_unit,
        area_unit=area_unit,
    )
    settings = Settings.load(config, changes or ())
    if process == Process.rockfall:
        blocks = read_blocks(file, chosen, settings.input, settings.rockfall.density_kg_m3)
        fit = fit_blocks(blocks)
        outputs.deliver("fit runout", fit, blocks_sheet(fit), lambda: blocks_figure(fit, blocks.slides))
    else:
        inventory = read_inventory(file, chosen, settings.input)
        fit = fit_runout(inventory)
        outputs.deliver("fit runout", fit, runout_sheet(fit), lambda: runout_figure(fit, inventory.slides))
