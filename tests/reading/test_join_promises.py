"""What a join promises, on random factories that are split into three tables."""

import itertools
import random
import re

import pandas as pd
import pytest

import tuner
from tuner import InputError

SEEDS = range(12)


def factory(seed):
    draw = random.Random(seed)
    centres = [
        {"Work Centre": name, "Machines": draw.randint(1, 3)} for name in ("Saw", "Mill", "7")
    ]
    parts = ["Hinge", "Latch", "12", "305"]
    routings = [
        {
            "Part": part,
            "Op No": 10 * step,
            "Work Centre": draw.choice(centres)["Work Centre"],
            "Hours": draw.randint(1, 9),
        }
        for part in parts
        for step in range(1, draw.randint(2, 5))
    ]
    orders = [
        {"Work Order": f"W{n}", "Part": draw.choice(parts), "Hours": 99, "Due": draw.randint(5, 60)}
        for n in range(draw.randint(1, 6))
    ]
    return [orders, routings, centres]


def by_hand(orders, routings, centres):
    machines = {row["Work Centre"]: row["Machines"] for row in centres}
    return [
        (
            order["Work Order"],
            step["Work Centre"].lower(),
            machines[step["Work Centre"]],
            step["Hours"],
        )
        for order in orders
        for step in routings
        if step["Part"] == order["Part"]
    ]


@pytest.fixture
def joined(tmp_path):
    def read(tables, **options):
        paths = [tmp_path / f"table{at}.csv" for at in range(len(tables))]
        for path, rows in zip(paths, tables, strict=True):
            pd.DataFrame(rows).to_csv(path, index=False)
        return tuner.read_shop(paths[0], join=paths[1:], **options)

    return read


def rows_of(shop):
    return [
        (shop.jobs[job], shop.centers[center].lower(), shop.machines[center], hours)
        for job, center, hours in zip(shop.job_of, shop.center, shop.duration, strict=True)
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_neither_the_order_of_tables_nor_of_steps_changes_the_shop(joined, seed):
    tables = factory(seed)
    wanted, fingerprints = by_hand(*tables), set()
    for order in itertools.permutations(tables):
        for rows in tables[1:]:
            random.Random(seed + len(fingerprints)).shuffle(rows)
        shop = joined(order)
        assert rows_of(shop) == wanted
        assert sum(each.rows for each in shop.origin.account.values()) == len(wanted)
        fingerprints.add(shop.fingerprint)
    assert len(fingerprints) == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_the_spelling_of_a_key_changes_nothing(joined, seed):
    (orders, routings, centres), draw = factory(seed), random.Random(seed)
    wanted = by_hand(orders, routings, centres)
    for rows, key in ((orders, "Part"), (routings, "Part"), (centres, "Work Centre")):
        for row in rows:
            name = row[key]
            ways = [f"00{name}", f"{name}.0"] if name.isdigit() else [name.upper(), name.lower()]
            row[key] = draw.choice([name, f" {name} ", *ways])
    assert rows_of(joined([orders, routings, centres])) == wanted


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("table", range(3))
@pytest.mark.parametrize("fault", ["twice", "no key", "other key"])
def test_no_row_is_lost_or_doubled_without_a_word(joined, seed, table, fault):
    tables = factory(seed)
    wanted, clean = by_hand(*tables), joined(tables).notes
    row, key = random.Random(seed).choice(tables[table]), "Work Centre" if table == 2 else "Part"
    if fault == "twice":
        tables[table].append(row)
    else:
        row[key] = "" if fault == "no key" else "Stray"
    try:
        shop = joined(tables)
    except InputError as error:
        assert re.search("has no row in|stands here again|without a Part", str(error))
    else:
        said = " ".join(set(shop.notes) - set(clean))
        assert rows_of(shop) == wanted or "Stray" in said


def test_spellings_that_each_have_a_route_stay_apart(joined):
    orders = [{"Job": job, "Part": part, "Due": 9} for job, part in (("A", "007"), ("B", "7"))]
    routings = [
        {"Part": part, "Op": 10, "Machine": "Saw", "Hours": hours}
        for part, hours in (("7", 2), ("007", 3))
    ]
    assert (shop := joined([orders, routings])).duration.tolist() == [3, 2]
    assert "taken as different" in " ".join(shop.notes)


def test_a_finished_order_needs_no_routing_and_is_accounted_for(joined):
    orders, routings, _ = factory(1)
    wanted = joined([orders, routings]).fingerprint
    orders.append({"Work Order": "Old", "Part": "Gone", "Due": 1, "Status": "Closed"})
    shop = joined([orders, routings])
    assert (shop.fingerprint, shop.origin.account["done"].rows) == (wanted, 1)


def test_a_filter_chooses_among_versions_of_a_routing(joined):
    orders, routings, centres = factory(2)
    both = [row | {"Version": v, "Hours": row["Hours"] * v} for row in routings for v in (2, 1)]
    with pytest.raises(InputError, match="--only"):
        joined([orders, both, centres])
    shop = joined([orders, both, centres], only="version=1")
    assert rows_of(shop) == (wanted := by_hand(orders, routings, centres))
    assert shop.origin.account["left out"].rows == len(wanted)


def test_a_routing_that_names_its_part_only_once(joined):
    orders, routings, centres = factory(3)
    merged = [row | {"Part": row["Part"] * (row["Op No"] == 10)} for row in routings]
    with pytest.raises(InputError, match="give --fill-down"):
        joined([orders, merged, centres])
    assert rows_of(joined([orders, merged, centres], fill_down=True)) == by_hand(
        orders, routings, centres
    )
