"""How much the page may ask for. The command line has none of these limits."""

UPLOAD_BYTES = 25_000_000  # of all the files that are opened at once
SCENARIO_CHARACTERS = 500_000  # without its large maps
CHARACTERS_WITH_MAPS = 2_000_000  # so that a link can hold it
DESIGNS = 8
SWEEP_POINTS = 50
SECONDS = 600  # for one answer or one fit
RUNS_AT_ONCE = 4  # over all tabs; the others wait
ANSWERS_KEPT = 16  # for downloads, and for the back button

# A file grows by a third on its way. The rest is room for names and settings.
UPLOAD_BODY_BYTES = UPLOAD_BYTES * 4 // 3 + 1_000_000
BODY_BYTES = (DESIGNS + 4) * CHARACTERS_WITH_MAPS
