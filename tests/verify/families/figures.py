"""Random settings for some of the aimed kinds, whose references cover the figures that other families leave out."""

from verify.families import laws
from verify.families.aimed import availability, sizes, uncertain, unsettled
from verify.families.aimed.systems import array, counts, placed, sets
from verify.families.draws import YEAR, rounded


def code(draw, *parities):
    return "{}+{}".format(*draw.code(*parities))


def sizes_of_losses(draw):
    """The bytes lost, the NOMDL and the risk per failure, with read errors, latent errors, both or neither."""
    system = draw.one_of(array, array, sets)(code(draw, 1, 2, 2, 3), draw.between(8, 48), draw.groups(1, 1, 10))
    per_bit, latent_every = draw.one_of(0, draw.between(1e-17, 1e-14)), draw.one_of(None, draw.between(1e4, 1e7))
    return sizes.behind_unreadable_units(system, draw.mttf(), per_bit, latent_every)


def ageing_mttdl(draw):
    """Few groups outlive many generations of disks, and many are lost in the first."""
    life = laws.weibull(draw.between(1.2, 4), rounded(draw.between(5, 20) * YEAR / draw.harshness))
    system = array(code(draw, 2, 3), draw.between(4, 24), draw.groups(1, 1000, 10**5))
    return unsettled.waves_of_wear(system, life)


def silent_shards(draw):
    written, groups = code(draw, 2, 3, 4), draw.groups(1, 3)
    data, parity, width = counts(written)
    system = sets(written, 1) if groups == 1 else placed(written, 1, width + 1, 1, 200)
    every, outage = rounded(draw.between(3000, 30_000) / draw.harshness), draw.duration(draw.between(0.2, 10))
    return availability.long_outages(system, data + int(draw.rng.integers(parity)), every, outage)


def stopped_controllers(draw):
    every = rounded(draw.between(3000, 1e6) / draw.harshness)
    return availability.long_restarts(draw.one_of(1, 2, 3), every, draw.duration(draw.between(0.05, 10)))


def uncertain_inputs(draw):
    mttf, hours = draw.mttf(), draw.between(4, 30)
    weights = {hours: draw.one_of(1, 9, 99), rounded(hours * draw.between(1.5, 10)): 1}
    return uncertain.rare_corner(code(draw, 1, 2, 3), mttf, rounded(mttf * draw.between(2, 100)), weights)
