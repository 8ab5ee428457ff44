"""Notes on slopes: short clauses that say what a reader of the numbers should know.

Logic reads a note's code, and never its words. A code is stored in result files, so it is never renamed.
"""

from collections.abc import Iterable
from enum import Enum

import numpy as np

from gis_risk.arrays import Table, stacked

SEPARATOR = "; "


class Note(Enum):
    """Each code and its words, in the order in which a slope lists them. `{}` stands for the note's detail."""

    EARLIER = "{}"  # From a file of format 1, in words that no code has.

    # From outlining and reading.
    RANGE_OFF_ROAD = "{} m of its range is on no road, and is left out"
    RANGE_NOT_EXPOSED = "its range takes in a tunnel, a bridge or a road not assessed"
    MOVED_TO_OPEN_ROAD = (
        "it lies by a tunnel, a bridge or a road not assessed, and was placed on the open road {} m away"
    )
    NO_ROAD_MATCHES = "its route and chainage match no road"
    AMBIGUOUS_CHAINAGE = "its route has that chainage in more than one place, so it needs a branch"
    NO_ROAD_NEAR = "no road is near it, tunnels and bridges aside"
    VOID_BESIDE_ROAD = (
        "the DEM has no data for some of the ground beside its road, so its slope may be larger than is drawn"
    )
    RUNS_ON = "steep ground runs on above it, past the {} m that were searched, so risk may be higher"
    ID_TAKEN = "its id was already taken by another slope"
    OUTLINE_REPAIRED = "its outline crossed itself and was repaired"
    KIND_SUGGESTED = "it has no kind, and is taken as {} from its shape and place"
    KIND_LIKE = "its kind is not built in, so it has the built-in values of {}, from its shape and place"
    PROCESS_NOT_MODELLED = (
        "its kind suggests {}, but on the papers basis it is taken as a slide, so its risk may be far from the truth"
    )
    RATE_IS_OF_SLIDES = "the rate under [hazard] is for slides, so it is not used. Give one under [kinds.{}.hazard]"
    BARRIER_UNUSED = "its barrier_kj counts only against rockfall, so it is not used"
    NOT_RATED = "its {} has no rating, so counts as 1"

    # The reason for its status.
    NOT_THERE = "an override says that it isn't there"
    TOO_LARGE = "it is too large to be one slope (over {} vertices), so look for a stray vertex or split it"
    NO_AREA = "it has no polygon with any area"
    OFF_DEM = "the DEM has no data here"
    MOSTLY_OFF_DEM = "the DEM has no data for most of it"
    NO_SLOPE_ABOVE_ROAD = "the DEM shows no slope above this stretch of road"
    LEVEL = "the DEM is level here"
    ROAD_AHEAD = "its debris leaves the DEM's data with a road ahead"
    SEEN_PART_IS_SAFE = "the part of it that the DEM covers reaches no road"
    SURVEYED_ROAD_NOT_REACHED = "its survey has a road below it, but the DEM shows no way there"
    NO_CHANNEL = "the DEM shows no channel in it that drains between 0.01 and 10 km²"
    NOT_BELOW_A_ROAD = "it is a fill, but the DEM shows no road that it holds up"

    # From measuring.
    PARTLY_OFF_DEM = "the DEM has no data for {} of it"
    ANOTHER_ROAD_AHEAD = "debris leaves the DEM's data with a road ahead, so risk may be higher"
    VOID_BRIDGED = "a small void in the DEM was bridged on its path"
    DEM_TOO_COARSE = "the DEM is too coarse for it: it is under {} m across"
    UNDERMINES = "it could undermine road {}, a risk not assessed"
    UNDER_BRIDGE = "debris passes under the bridge of road {}"
    REACHES_UNASSESSED_ROAD = "debris reaches road {}, whose assess is false"
    REACHES_ROAD_LEFT_OUT = "debris reaches road {}, which is left out of the ranking"
    UNDER_ROAD_LEFT_OUT = "it lies under road {}, which is left out of the ranking"
    CENTRELINE_ASTRAY = "the centreline of road {} seems to lie off the road, so height and distance may be wrong"
    INFERRED_BESIDE_NO_ROAD = "it has an inferred height, but is beside no road"
    INFERRED = "the cut is inferred from the hillside, and was not seen"
    INFERRED_FILL = "the fill or wall is inferred from the hillside, and was not seen"
    CATCHMENT_CUT_OFF = "its catchment runs off the DEM, or past the {} km that were searched, so risk may be higher"
    FLOODS_ONLY = "by its shape the basin gives floods rather than debris flows, but it is taken at your word"
    FLOW_STOPS = "by the channel's gradient a flow stops before any road, but a flood may still carry debris there"
    UNSEEN = "no cut was found here, so this stands for gentle or unseen roadside ground, with a small rate"

    # From the model.
    RELIEF_UNKNOWN = "the DEM lacks the ground around it, so that counts as usual for a hill road"
    JUST_FAILED = "it failed at the end of the record, so its frequency is raised above that of like slopes"
    CLIMATE = "rainfall scaling multiplies its frequency by {}"
    MANY_SLIDES = "it is larger than one slide, so fails {} times as often"
    SURVEYED = "{} is surveyed"
    OVERRIDDEN = "{} is overridden"
    UNDER_RUNOUT_RANGE = (
        "under {} m³ it is outside the range of the runout model, which is for slides and not for single rocks"
    )
    OVER_RUNOUT_RANGE = "over {} m³ it is outside the range of the runout model"
    LENGTH_NEGLECTED = "the encounter model {} leaves out a length that is not small here, so risk is understated"
    NO_CATCHMENT = "it has no catchment_km2, so its volume is from its scar"

    # From pricing its closures.
    ROAD_LEAVES_DATA = "no way round was found, but the road leaves the data on both sides, so there may be one"
    LOCAL_DETOUR = "the way round is no slower than its road, so its detour is that of a local trip, and rough"
    FREE_DETOUR = "the way round is no slower than its road, so only local trips are delayed, a loss not counted"
    NO_TRIPS = "no trip in the table uses its road, so its closure is not costed"

    def text(self, detail: str = "") -> str:
        return self.value.format(detail)


class Notes:
    """The notes that one step adds."""

    def __init__(self) -> None:
        self._parts: list[Table] = []
        self.add(np.zeros(0, int), Note.EARLIER)  # So that there is a table even with no notes.

    def add(self, rows: np.ndarray, note: Note, detail: str | Iterable[str] = "") -> None:
        """`rows` is a mask of the slopes, or their numbers. `detail` is one for all, or one for each."""
        slope = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64)
        details = [detail] * len(slope) if isinstance(detail, str) else list(detail)
        codes = np.full(len(slope), note.name, object)
        self._parts.append({"slope": slope, "code": codes, "detail": np.array(details, object)})

    def extend(self, table: Table) -> None:
        self._parts.append(table)

    def table(self) -> Table:
        """A row for each note on each slope: `slope`, `code` and `detail`."""
        return stacked(self._parts)

    def texts(self, n_slopes: int) -> np.ndarray:
        """All the notes of each slope, as one text."""
        table = self.table()
        place = {note.name: number for number, note in enumerate(Note)}
        order = np.argsort([place[code] for code in table["code"]], kind="stable")
        rows = zip(*(table[name][order].tolist() for name in ("slope", "code", "detail")), strict=True)
        words = {note.name: note.value for note in Note}
        texts = [""] * n_slopes
        for slope, code, detail in rows:
            clause = words[code].format(detail)
            texts[slope] = texts[slope] + SEPARATOR + clause if texts[slope] else clause
        return np.array(texts, object)
