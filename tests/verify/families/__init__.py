"""The families of scenarios that the hunt draws from.

A family is a function from a `Draw` to a `Case`. It may raise `Unsuitable`, and is then asked again. To add one, list
it here.
"""

from verify.families import closed_forms, clusters, figures, first_order, hardware, pairs, pools, staged, unsolved

# Each with its number of turns in its round.
TURNS = {
    "routes": {
        staged.staged_chain: 6,
        staged.staged_chain_mttdl: 1,
        closed_forms.no_repair: 3,
        closed_forms.bad_units_meet: 1,
        first_order.overlapping_rebuilds: 2,
        first_order.ample_pool: 1,
        first_order.unreadable_units: 3,
        first_order.dry_pool: 2,
        first_order.shocks_and_wide_codes: 1,
        unsolved.any_keys: 1,
        clusters.overlapping_delays: 2,
        clusters.any_cluster: 1,
        pools.degraded_chain: 2,
        pools.mixed_parts: 2,
        pools.last_resilver: 1,
        pools.draid_waits: 1,
        pools.degraded_cluster: 1,
        pools.any_pool: 1,
    },
    "figures": {
        figures.sizes_of_losses: 2,
        figures.ageing_mttdl: 1,
        figures.silent_shards: 1,
        figures.stopped_controllers: 1,
        figures.uncertain_inputs: 1,
    },
    "pairs": {
        pairs.shock_or_destruction: 1,
        pairs.counted_or_listed: 1,
        pairs.sets_or_array: 1,
        pairs.groups_or_parts: 1,
        pairs.one_law_two_ways: 1,
        pairs.doubt_or_none: 1,
    },
    "hardware": {
        hardware.maps_on_unlike_hosts: 2,
        hardware.rules_on_unlike_hosts: 2,
        hardware.no_room_left: 2,
        hardware.one_rebuild_to_a_disk: 1,
        hardware.uniform_or_built: 1,
        hardware.one_level_or_another: 1,
        hardware.classes_or_parts: 1,
        hardware.any_hardware: 1,
    },
}
FAMILIES = {family.__name__: family for turns in TURNS.values() for family in turns}
ROUNDS = {
    name: [family.__name__ for turn in range(max(turns.values())) for family in turns if turn < turns[family]]
    for name, turns in TURNS.items()
}
