"""The most that a run takes on. Each limit is far above real use, so passing one means a slip in a setting or file."""

MAX_TABLE_ROWS = 2_000_000
MAX_ROAD_KM = 1_000_000
MAX_SEGMENTS = 2_000_000
MAX_AADT = 2_000_000  # In the settings. A road's column is held to less, since a slip there goes unseen.
MAX_PLACES = 2000  # Of trips. The solver holds a square matrix of them, and searches from each at every step.
MAX_KEPT = 200_000_000  # Draws × rows, of 8 bytes each: 1.6 GB.

# A polygon past one of these gets a status, and the run goes on without it.
MAX_SLOPE_KM2 = 25
MAX_SLOPE_ACROSS_KM = 50
MAX_SLOPE_VERTICES = 100_000

MAX_SCARS = 10_000_000
MAX_PATHS = 40_000_000
MAX_PATHS_A_SLOPE = 1_000_000

MAX_DEATHS = 20_000  # An F-N curve's last point stands for this many or more.
MAX_CURVE_STEPS = 10_000_000_000  # Multiplications for the F-N curve of one slide: some seconds.
SLOW_CURVE_STEPS = 100_000_000  # More than a wide slide onto a jammed motorway takes.
MAX_SLOW_CURVE_STEPS = 100_000_000_000  # For all such slides together: a minute or two.
MAX_CURVE_RATES = 500_000_000  # Numbers in the table that all curves are made from: 4 GB.
