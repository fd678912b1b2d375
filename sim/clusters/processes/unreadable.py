"""Unreadable units, which matter only on a group's essential shards: the good ones that it could not lose."""

import math

from ...rules.clock import Process, Rank
from ...rules.sample import BAD_UNIT, READ_ERROR
from .parts import Group
from .system import Cluster

_AT_ONCE = 1e12  # errors in the reading of one shard: a finite number in place of certainty


class Unreadable:
    def __init__(self, cluster: Cluster) -> None:
        built = cluster.built
        self._cluster, self._env, self._scrub_age = cluster, cluster.env, built.scrub_age
        self._latent_rates = built.latent_rates
        self._read_hazards = [min(built.hazard_of_reading(pool.shard_bytes), _AT_ONCE) for pool in built.pools]
        self._essential: dict[Group, int] = {}
        self._watches: dict[Group, object] = {}

    def review(self, group: Group) -> None:
        """Take note that the group's missing shards or its rebuilds have changed."""
        before, essential = self._essential.pop(group, 0), group.pool.code.essential(group.missing_positions())
        self._watches.pop(group, None)
        if not essential:
            return
        self._essential[group] = essential
        if essential > before and group.missing:
            gathered = self._latent_rates[group.pool_index] * self._scrub_age
            hazard = (essential - before) * gathered * (1 - self._leader(group)[0])
            if self._env.rng.standard_exponential() < hazard:
                self._cluster.lose(BAD_UNIT, [group])
        self._watches[group] = watch = object()
        self._env.process(self._errors(group, essential, watch))

    def _errors(self, group: Group, essential: int, watch: object) -> Process:
        """Draw errors at the highest rate that the group can have until it changes, and keep those that are fatal."""
        env = self._env
        read_hazard, latent_rate = self._read_hazards[group.pool_index], self._latent_rates[group.pool_index]
        fastest = max((pace for _, pace in self._rebuilds(group)), default=0.0)
        most = read_hazard * fastest + latent_rate
        while (gap := env.gap(essential * most)) < math.inf:
            yield env.after(gap, Rank.ERROR)
            if self._watches.get(group) is not watch:
                return
            progress, pace = self._leader(group)
            draw = env.rng.random() * most
            if draw < read_hazard * pace:
                self._cluster.lose(READ_ERROR, [group])
            elif draw < read_hazard * pace + latent_rate * (1 - progress):
                self._cluster.lose(BAD_UNIT, [group])

    def _leader(self, group: Group) -> tuple[float, float]:
        return max(self._rebuilds(group), default=(0.0, 0.0))

    def _rebuilds(self, group: Group) -> list[tuple[float, float]]:
        """For each that is running: how far it has come, and its pace in shards an hour."""
        running = self._cluster.rebuilds.running
        rebuilds = (running[shard] for shard in group.missing if shard in running)
        return [((self._env.now - rebuild.began) / rebuild.hours, 1 / rebuild.hours) for rebuild in rebuilds]
