import numpy as np
import pytest

from fcracc.problems.wind import ROSE, SPACING, WIND, WindFarm


def test_a_lone_turbine_gives_its_rated_power_all_year():
    assert WindFarm(1).energy(np.zeros(2)) == pytest.approx(3.35e-3 * 8760)


def test_the_energy_is_that_of_the_speeds_that_the_picture_shows():
    farm = WindFarm(7)
    x = np.random.default_rng(0).uniform(-900, 900, 14)
    total = 0.0
    for index, share in enumerate(ROSE):  # Turn the farm until this wind comes from the west.
        turn = np.radians(22.5 * index - 270)
        turned = x.reshape(-1, 2) @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
        speeds = farm.speeds(turned.ravel(), turned)
        total += share * (np.maximum(speeds - 4, 0) ** 3).sum() / 5.8**3
    assert farm.energy(x) == pytest.approx(total * 3.35e-3 * 8760)


def test_the_wake_lies_east_of_a_turbine():
    east, west = WindFarm(1).speeds(np.zeros(2), np.array([[500, 0], [-500, 0]]))
    assert east < 0.8 * WIND
    assert west == WIND


def test_room_is_in_metres_and_the_grid_has_some():
    assert WindFarm(2, 1000).room(np.array([0, 0, 0, 300])).tolist() == [1000, 700, 300 - SPACING]
    assert WindFarm().room(WindFarm().grid()).min() > 0
