"""How large a scenario may be. Each limit is far above real use, and is checked before anything is allocated for it."""

# The text
FILE_BYTES = 40_000_000
CHARACTERS = 4_000_000  # this and the next three leave out maps
KEYS = 50_000  # tables and lists included
VALUES = 120_000
MARKS = 3 * VALUES  # a value may bring a decimal point, a comma and a line break
DEPTH = 16  # tables and lists inside each other
TEXT_LENGTH = 1_000

# An array
WIDTH = 512
DISKS_IN_GROUP = 10_000
GROUPS = 10_000_000
COUPLED_DISKS = 500_000  # groups that share spares, controllers or shocks must all be simulated together
CONTROLLERS = 64
UNLIKE_KINDS = 100
HOT_SPARES = 100_000
UNITS_IN_DISK = 10**13

# A cluster
CLUSTER_DISKS = 200_000
PLACEMENT_GROUPS = 10**12
SHARDS_IN_GROUP = 62  # so that a set of a group's positions fits in one integer
LOCAL_GROUPS = 10
LANES = 1_000_000
POOLS = 100
HOST_TABLES = 5_000
DISK_KINDS = 1_000  # that differ in capacity, lifetime or age
CLASSES = 32
MAPPED_SHARDS = 1_200_000  # in all maps together
LISTED_SHARDS = 20_000_000  # only a uniform cluster can be simulated without a list of its shards

PARTS = 100

# Distributions
MIXTURE_PARTS = 100  # those of nested mixtures included
MIXTURE_DEPTH = 4
MIXTURE_STEPS = 10_000  # pieces and observations of all its parts
PIECES = 1_000
OBSERVATIONS = 100_000

# Magnitudes, as (least, most)
HOURS = (1e-3 / 3600, 1e20)
MISSION_YEARS = 1e9  # a clock of 64 bits still tells seconds apart
BYTES = (1.0, 1e21)
REQUESTS_PER_SECOND = (1e-20, 1e12)
PROBABILITY = (1e-100, 1.0)
WEIBULL_SHAPE = (0.05, 1_000.0)
GAMMA_SHAPE = (0.05, 1e6)
SIGMA = (0.001, 10.0)
STRESS = (1e-6, 1e6)

UNCERTAIN_INPUTS = 12
UNCERTAIN_COMBINATIONS = 200  # of listed values, each of which is simulated
