import numpy as np
import pytest
from support import reference_table

from slotmesh.errors import InputError
from slotmesh.paper.simpy_queue import simulate_queue
from slotmesh.schedule.single_queue import make_queue


def numbers(text):
    return np.array(str(text).split(), dtype=float)


@pytest.mark.parametrize("row", range(12))
def test_agrees_with_the_authors_program(row):
    case = reference_table("single-node").iloc[row]
    slots = {name: numbers(case[name]) for name in ("tx", "poisson_rate", "bernoulli")}
    simulated = simulate_queue(make_queue(queue_size=case["queue_size"], **slots), packets=2000, seed=row)
    assert simulated.accept == pytest.approx(case["accept"], abs=2 * simulated.accept_ci)
    assert simulated.delay_slots == pytest.approx(case["delay_slots"], abs=2 * simulated.delay_ci_slots)
    assert simulated.accept_ci < 0.02
    assert simulated.delay_ci_slots < 0.1 * simulated.delay_slots


def test_real_and_imagined_packets_wait_differently():
    queue = make_queue(queue_size=5, tx=[0, 0, 0, 0, 1], bernoulli=[1, 0, 0, 0, 0])
    simulated = simulate_queue(queue, runs=4, packets=2000)
    assert (simulated.accept, simulated.accepted_delay_slots) == (1, 4)
    # In slots 1 to 3 the imagined packet finds the real one ahead of it.
    assert simulated.delay_slots == pytest.approx(np.mean([4, 8, 7, 6, 5]), abs=0.06)


def test_the_place_of_a_sent_packet_is_not_free_in_its_slot():
    simulated = simulate_queue(make_queue(queue_size=1, tx=[1], bernoulli=1), runs=2, packets=100)
    assert (simulated.accept, simulated.accepted_delay_slots) == (0.5, 1)


def test_the_seed_decides():
    queue = make_queue(queue_size=2, tx=[1, 0], poisson_rate=0.5)
    first, again, other = (simulate_queue(queue, 2, 200, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_a_queue_without_traffic_is_refused():
    with pytest.raises(InputError, match="no traffic"):
        simulate_queue(make_queue(queue_size=2, tx=[1, 0]))
