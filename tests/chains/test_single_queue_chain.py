import numpy as np
import pytest
from scipy.stats import poisson
from support import reference_table

import slotmesh
from slotmesh.chains.single import solve_single
from slotmesh.paper.approximations import distributed, solve_md1k
from slotmesh.paper.full_matrix import transition_matrix
from slotmesh.schedule.single_queue import make_queue


def long_run(queue):
    """From an empty queue, by squaring. Staying put half the time removes the period and nothing else."""
    matrix = transition_matrix(queue).toarray()
    matrix = (matrix + np.eye(len(matrix))) / 2
    for _ in range(60):
        matrix = matrix @ matrix
        matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix[0].reshape(len(queue.tx), -1) * len(queue.tx)


def papers_delay(queue, distribution):
    slots, total = len(queue.tx), 0.0
    for (slot, level), chance in np.ndenumerate(distribution):
        place = max(level - queue.tx[slot], 0) + 1
        sending = [i for i in range(slot + 1, slot + 1 + slots * place) if queue.tx[i % slots]]
        total += chance * (sending[place - 1] - slot)
    return total / slots


def random_queue(seed):
    random = np.random.default_rng(seed)
    slots = random.integers(1, 9)
    tx = random.random(slots) < 0.4
    tx[random.integers(slots)] = True
    return make_queue(
        queue_size=random.integers(1, 8),
        tx=tx,
        poisson_rate=random.choice([0, 0, 0.1, 1, 8]) * random.random(slots),
        bernoulli=random.choice([0, 0, 1, 1, random.random()], slots),
    )


@pytest.mark.parametrize("row", reference_table("single-node").to_dict("records"))
def test_the_authors_values(row):
    tx, bernoulli, levels = (
        np.array(row[name].split(), float) for name in ("tx", "bernoulli", "queue_levels")
    )
    result = slotmesh.solve_queue(
        queue_size=row["queue_size"], tx=tx, poisson_rate=row["poisson_rate"], bernoulli=bernoulli
    )
    assert result.accept == pytest.approx(row["accept"], abs=1e-5)
    assert result.delay_slots == pytest.approx(row["delay_slots"], rel=1e-5)
    assert result.queue_levels == pytest.approx(levels, abs=1e-5)


def test_the_compiled_solver_equals_the_full_matrix():
    for queue in map(random_queue, range(200)):
        expected, result = long_run(queue), solve_single(queue)
        assert transition_matrix(queue).sum(axis=1) == pytest.approx(1, abs=1e-14)
        assert result.distribution == pytest.approx(expected, abs=1e-12)
        assert result.tx_probability == pytest.approx(queue.tx * (1 - expected[:, 0]), abs=1e-12)
        assert result.delay_slots == pytest.approx(papers_delay(queue, expected), rel=1e-11)
        assert result.accept * queue.load == pytest.approx(result.tx_probability.sum(), abs=1e-12)


@pytest.mark.parametrize("load", [0.3, 1.0, 1.7])
@pytest.mark.parametrize("places", [1, 4, 12])
def test_md1k_agrees_with_the_textbook(load, places):
    """The textbook's recursion for the number of packets that a departure leaves behind."""
    arrivals = poisson.pmf(np.arange(places + 1), load)
    left = [1.0]
    for n in range(places - 1):
        inflow = left[0] * arrivals[n] + sum(left[i] * arrivals[n - i + 1] for i in range(1, n + 1))
        left.append((left[n] - inflow) / arrivals[0])
    left = np.array(left) / sum(left)

    result = solve_md1k(make_queue(queue_size=places, tx=[0, 1, 0, 1], poisson_rate=load / 2))
    below_full = result.queue_levels[:-1]
    assert below_full / below_full.sum() == pytest.approx(left, abs=1e-11)
    # A slot can fill an empty queue; the textbook's first packet would have left by the slot's end.
    filled = left[0] * poisson.sf(places - 1, load)
    assert result.accept == pytest.approx((1 - left[0] + filled) / (1 + filled) / load, rel=1e-10)


def test_md1k_with_a_long_queue_waits_as_pollaczek_and_khinchine_say():
    result = solve_md1k(make_queue(queue_size=200, tx=[1], poisson_rate=0.8))
    assert result.queue_levels @ np.arange(201) == pytest.approx(0.8 + 0.8**2 / (2 * 0.2), rel=1e-12)


def test_the_distributed_approximation_keeps_the_load_and_the_tx_slots():
    queue = distributed(
        make_queue(queue_size=5, tx=[0, 0, 0, 1, 0], poisson_rate=0.1, bernoulli=[0, 0.5, 0, 0, 0])
    )
    assert queue.poisson_rate == pytest.approx([0.2] * 5)
    assert not queue.bernoulli.any()
    assert queue.tx.tolist() == [0, 0, 0, 1, 0]


def test_a_reducible_chain_is_solved_from_an_empty_queue():
    result = slotmesh.solve_queue(queue_size=5, tx=[0, 0, 0, 0, 1], bernoulli=[1, 0, 0, 0, 0])
    assert result.queue_levels == pytest.approx([0.2, 0.8, 0, 0, 0, 0])
    assert result.accept == 1


def test_the_empty_queue_may_never_return():
    result = slotmesh.solve_queue(queue_size=5, tx=[1, 0, 0], bernoulli=[0, 0, 1])
    assert result.distribution[0] == pytest.approx([0, 1, 0, 0, 0, 0])


def test_without_traffic_everything_is_accepted():
    result = slotmesh.solve_queue(queue_size=3, tx=[0, 1])
    assert (result.accept, result.drop, result.delay_slots) == (1, 0, 1.5)


def test_a_tiny_drop_probability_keeps_its_digits():
    # With one place, all but the first arrival of a slot are lost, and so are those of the next slot.
    rate = 1e-15
    assert slotmesh.solve_queue(queue_size=1, tx=[1], poisson_rate=rate).drop == pytest.approx(
        1.5 * rate, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tx": [0, 0]}, "at least one 1"),
        ({"tx": [0.5, 1]}, "1 or 0"),
        ({"tx": []}, "at least one 1"),
        ({"bernoulli": 1.5}, "bernoulli must lie"),
        ({"poisson_rate": [0.1, float("nan")]}, "nan in slot 1"),
        ({"poisson_rate": [0.1] * 3}, "each of the 2 slots"),
        ({"queue_size": 0}, "queue_size"),
    ],
)
def test_bad_queues_are_refused(changes, cause):
    with pytest.raises(slotmesh.InputError, match=cause):
        slotmesh.solve_queue(**{"queue_size": 2, "tx": [0, 1]} | changes)
