"""Fill in the records of model.py from a scenario."""

import math
from itertools import pairwise
from typing import Any, get_args

import numpy as np

from ...rules.kernels import times_of
from ...rules.laws import CERTAIN, hazard_by, pack, pack_life
from ...rules.new_disks import infancy
from ...rules.records import NONE, Floats, columns, zeros
from ...rules.tails import last_stage
from ...scenario.clusters import pools
from ...scenario.clusters.code import GLOBAL
from ...scenario.clusters.model import ClusterScenario
from ...scenario.clusters.uniform import UniformCluster
from ...scenario.distributions import Distribution, Exponential
from ...scenario.model import LEVELS
from ..figures import disk_loss_rate, has_tight_domains, is_tight, likeness_of
from ..shape import allowed_in, crowdable, keeps_rule, most_ever_held, room_level, shards_to_spare
from .crowding import crowdable_levels, rare_crowdings
from .model import CLUSTER, DISK, DiskKind, Model, Pool
from .tables import guide_to, tables_of

_FINEST = 2**40  # frailties, of the frailest disk among unlike ones


class Packed:
    """An array of one Model, and the tables that it points into."""

    def __init__(
        self, scenario: ClusterScenario, horizon: float, is_listed: bool, watches: bool, counted_from: float
    ) -> None:
        self._cluster = cluster = scenario.built
        self._horizon, self._laws, self._places = horizon, [np.zeros(0)], dict[tuple[Distribution, float], int]()
        self.tables, self.models = tables_of(cluster.hardware), zeros(Model, 1)
        model = self.models[0]
        for name, value in times_of(scenario, horizon, counted_from).items():
            setattr(model, name, value)
        model.watches, model.failed = watches, cluster.start.failed
        model.first_losses = len(cluster.start.lost) + (model.failed > 0)
        lost = [self.tables.numbers[level][unit] for level, unit in cluster.start.lost]
        self.lost_at_start = np.array(lost, np.int64)
        for level, count in enumerate(self.tables.count):
            model.count[level], model.first_unit[level] = count, self.tables.first_unit[level]
        self._pack_pools(model)
        self._pack_rules(model)
        self._pack_rebuilds(model)
        self._pack_disks(model)
        self._pack_hazards(model)
        model.domain = model.crowd_level = NONE
        if uniform := likeness_of(scenario):
            _pack_domains(uniform, model, is_listed)
        else:
            self._pack_shape(model)
        self.laws = np.concatenate(self._laws)

    def arrays(self) -> dict[str, Any]:
        """The fields of a world that never change."""
        own = ("laws", "pools", "disk_kinds", "ageing", "scales", "guides", "lost_at_start")
        shared = {"model": self.models[0], "parts": self.tables.parts, "holders": self.tables.holders}
        return shared | {name: getattr(self, name) for name in own}

    def lay_maps(self, homes: Any) -> None:
        for pool, packed in zip(self._cluster.pools, self.pools, strict=True):
            if pool.map is not None:
                homes[packed.first_group :][: pool.groups, : packed.width] = self.tables.numbers["disk"][pool.map]

    def _add_law(self, law: Floats) -> int:
        self._laws.append(law)
        return sum(map(len, self._laws[:-1]))

    def _staged(self, duration: Distribution, share: float = 1.0) -> int:
        """Its place among the laws: see durations.py."""
        if (duration, share) not in self._places:
            model = self.models[0]
            stage = last_stage(pack(duration), max(model.fatal - 1, 1), self._horizon / share)
            model.has_stages |= stage > 0
            self._places[duration, share] = self._add_law(np.append(stage, pack(duration))) + 1
        return self._places[duration, share]

    def _pack_pools(self, model: Model) -> None:
        cluster = self._cluster
        model.width = max(pool.code.width for pool in cluster.pools)
        model.fatal = max(pool.code.tolerates for pool in cluster.pools) + 1
        model.local_groups = max(pool.code.local_groups for pool in cluster.pools)
        model.shards_per_disk = float(np.sum(cluster.shards_on, axis=0).max())
        sturdiest = max(shards_to_spare(pool, model.watches) for pool in cluster.pools)
        self.pools, families = zeros(Pool, len(cluster.pools)), dict[object, int]()
        for pool, packed in zip(cluster.pools, self.pools, strict=True):
            packed.first_group, packed.groups, model.groups = model.groups, pool.groups, model.groups + pool.groups
            packed.stripes, packed.unit_stripes = cluster.stripes_lost(pool)
            _pack_layout(pool, packed)
            packed.handicap = sturdiest - shards_to_spare(pool, model.watches)
            family = pool.device_class, packed.fatal, packed.handicap, packed.stand_ins
            packed.family = families.setdefault(family, len(families))

    def _pack_rules(self, model: Model) -> None:
        cluster, hardware = self._cluster, self._cluster.hardware
        rules = list(dict.fromkeys(pool.rule for pool in cluster.pools))
        self._scales = [self.tables.scale(rule.weights(hardware)) for rule in rules]
        for pool, packed in zip(cluster.pools, self.pools, strict=True):
            packed.scale = rules.index(pool.rule)
            is_regular = keeps_rule(cluster, pool) and "device" not in pool.rule.limits and pool.uses(hardware).all()
            # Each of the other shards that a host may hold takes up two disks at most.
            packed.enough_in_host = 2 * allowed_in(pool, "host") - 1 if is_regular else cluster.disks + 1
            for step, inner in pairwise(packed.rule[: packed.steps]):
                model.parts_taken[step.level] = max(model.parts_taken[step.level], inner.count)
        model.in_place = all(pool.stand_ins == "none" for pool in cluster.pools)
        model.single_level = [*(most_ever_held(cluster, level) > 1 for level in LEVELS), True].index(True) - 1

    def _pack_rebuilds(self, model: Model) -> None:
        cluster = self._cluster
        lanes = {pool.device_class: pool.lanes for pool in cluster.pools}
        for pool, latent_rate, packed in zip(cluster.pools, cluster.latent_rates, self.pools, strict=True):
            packed.queue, packed.lanes = list(lanes).index(pool.device_class), pool.lanes
            packed.rebuild, packed.share = self._staged(pool.rebuild_time, pool.share), pool.share
            packed.read_hazard = min(cluster.hazard_of_reading(pool.shard_bytes), CERTAIN)
            packed.latent_rate = latent_rate
        model.lanes, model.per_disk = sum(lanes.values()), cluster.rebuild.per_disk or 0
        model.by_damage = cluster.rebuild.order == "most damaged first"
        model.scrub_age, model.misreads = cluster.scrub_age, any(pool.read_hazard for pool in self.pools)
        model.has_latent_errors = any(cluster.latent_rates)
        model.unreadable = model.misreads or model.has_latent_errors

    def _pack_disks(self, model: Model) -> None:
        cluster, self.disk_kinds = self._cluster, zeros(DiskKind, len(self._cluster.disk_kinds))
        rates = [1 / disk.lifetime.mean * isinstance(disk.lifetime, Exponential) for disk in cluster.disk_kinds]
        model.has_unlike_rates = len(set(rates)) > 1
        model.loss_rate[DISK] = max(rates) / (_FINEST if model.has_unlike_rates else 1)
        kind_of, ageing = columns(self.tables.parts)["kind"][: cluster.disks], 0
        for (disk, count), rate, kind in zip(cluster.disk_kinds.items(), rates, self.disk_kinds, strict=True):
            kind.disks, kind.frailty = count, round(rate and rate / model.loss_rate[DISK])
            kind.lifetime, kind.age = NONE, disk.age
            if not isinstance(disk.lifetime, Exponential):
                life = pack_life(disk.lifetime, disk.age)
                kind.lifetime, kind.worn = self._add_law(life), hazard_by(life, 0, disk.age)
                kind.first, kind.end, ageing = ageing, ageing + count, ageing + count
                usual_rate = model.width * disk_loss_rate(cluster, disk)
                young = infancy([disk.lifetime], usual_rate, cluster.healing_hours, self._horizon)
                model.ageing, model.infancy = True, max(model.infancy, young)
        by_kind = kind_of.argsort(kind="stable")
        self.ageing = by_kind[columns(self.disk_kinds)["lifetime"][kind_of[by_kind]] != NONE]
        frailties = columns(self.disk_kinds)["frailty"][cluster.hardware.kind_of]
        self.scales = np.array([*self._scales, self.tables.scale({"disk": frailties})])
        self.guides = np.array([guide_to(scale) for scale in self.scales])

    def _pack_hazards(self, model: Model) -> None:
        cluster, shock = self._cluster, self._cluster.shock
        for level, name in enumerate(LEVELS):
            if model.count[level]:
                model.replacement[level] = self._staged(cluster.replacement(name))
                model.delay[level] = self._staged(cluster.delay(name))
                model.struck |= cluster.can_be_destroyed(name) << level
            if name in cluster.enclosures:
                model.loss_rate[level] = 1 / cluster.enclosures[name].destroyed_every
        if shock and shock.kill_probability > 0:
            model.shock_rate, model.victim_level = 1 / shock.every, LEVELS.index(shock.victim)
            model.shock_level = (*LEVELS, "cluster").index(shock.within)
            model.delay[CLUSTER] = model.delay[model.victim_level]
            model.shock_hazard = math.inf if shock.kill_probability == 1 else -math.log1p(-shock.kill_probability)
            model.struck |= 1 << model.shock_level

    def _pack_shape(self, model: Model) -> None:
        model.room_level = LEVELS.index(room_level(self._cluster))
        model.is_tight = model.room_level == DISK
        model.crowdable = sum(1 << LEVELS.index(level) for level in crowdable(self._cluster, bool(model.watches)))
        for level, name in enumerate(LEVELS):
            for pool, packed in zip(self._cluster.pools, self.pools, strict=True):
                if model.crowdable >> level & 1 and pool.stand_ins != "none":
                    most = min(packed.handicap + allowed_in(pool, name), model.fatal)
                    model.most_crowded[level] = max(model.most_crowded[level], most)
        model.uneven = model.crowdable | (model.struck if len(self.pools) > 1 else 0)  # a weak pool may lie on few


def _pack_layout(pool: pools.Pool, packed: Pool) -> None:
    code, rule = pool.code, pool.rule
    packed.width, packed.fatal, packed.local_groups = code.width, code.tolerates + 1, code.local_groups
    for position, local_group in enumerate(code.local_group_of):
        packed.positions[code.local_groups if local_group == GLOBAL else local_group] |= 1 << position
    packed.spare, packed.stand_ins = code.width - (pool.min_shards or 0), get_args(pools.StandIns).index(pool.stand_ins)
    packed.is_mapped, packed.steps = pool.map is not None, len(rule.steps)
    packed.limited_steps = [*rule.limits.values()].index(1) + 1
    packed.is_shuffled = rule.is_shuffled and code.local_groups > 0  # other codes treat all positions alike
    for step, own in zip(rule.steps, packed.rule, strict=False):
        own.level, own.count, own.limit = LEVELS.index(step.level), step.count, min(rule.limits[step.level], code.width)


def _pack_domains(uniform: UniformCluster, model: Model, is_listed: bool) -> None:
    topology, placement, watches = uniform.topology, uniform.placement, bool(model.watches)
    for level in range(CLUSTER + 1):
        model.disks_in[level] = topology.disks // max(model.count[level], 1)
    model.domain, model.per_domain = LEVELS.index(placement.domain), min(placement.per_domain, model.width)
    model.part_disks = topology.disks_in(placement.domain) // topology.room_in(placement.domain)
    model.is_tight = not model.in_place and (is_tight(uniform) or (is_listed and has_tight_domains(uniform)))
    model.room_level = DISK if model.is_tight else model.domain
    model.crowdable = sum(1 << level for level, _ in crowdable_levels(uniform, watches))
    for level, chances, shares, least_rare in rare_crowdings(uniform, watches)[:is_listed]:
        model.crowd_level, model.least_rare_crowd = level, least_rare
        for crowd, chance in enumerate(chances):
            model.crowd_chances[crowd], model.crowd_shares[crowd] = chance, shares[crowd]
