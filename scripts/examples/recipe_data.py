#!/usr/bin/env python3
"""Writes the tables of proxfit-recipes(7) into the current folder.

All of them are made up, from fixed seeds. The formulas below are the truth that a fit should find.
"""

import csv
import math
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path
from random import Random

Row = dict[str, object]


def write(name: str, rows: list[Row], without: Iterable[str] = ()) -> None:
    with open(name, "w", newline="") as stream:
        columns = [column for column in rows[0] if column not in without]
        writer = csv.DictWriter(stream, columns, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def happens(random: Random, log_odds: float) -> bool:
    return random.random() < 1 / (1 + math.exp(-log_odds))


def poisson(random: Random, mean: float) -> int:
    count = 0
    while (mean := mean - random.expovariate(1)) > 0:
        count += 1
    return count


def loan(random: Random, number: int) -> Row:
    home = random.choice(["own", "rent", "with parents"])
    income, amount = random.randint(15, 90), random.randint(1, 30)
    bad = happens(random, -1 + 1.2 * (home == "rent") - 0.05 * income + 0.1 * amount)
    return {
        "id": f"L{number}",
        "home": home,
        "income": income if random.random() < 0.95 else "NA",
        "amount": amount,
        "age": random.randint(20, 70),
        "reminders": poisson(random, 4 if bad else 0.2),
        "status": "bad" if bad else "good",
    }


def house(random: Random, number: int) -> Row:
    postcode, premium = random.choice([(1010, 0.0), (1020, 0.4), (1030, -0.3), (1040, 0.0)])
    area, garage = random.randint(40, 200), random.random() < 0.4
    mean = math.exp(11.5 + 0.008 * area + 0.1 * garage + premium)
    return {
        "id": f"H{number}",
        "sold": date(2024, 1, 1) + timedelta(random.randrange(700)),
        "postcode": postcode,
        "area": area,
        "garage": "yes" if garage else "no",
        "price": round(mean * random.gammavariate(50, 1 / 50)),
    }


def tumour(random: Random, number: int) -> Row:
    genes = {f"g{j}": round(random.gauss(0, 1), 2) for j in range(1, 401)}
    responds = happens(random, 2 * (genes["g7"] - genes["g42"] + genes["g300"]))
    return {"sample": number, "responds": "yes" if responds else "no", **genes}


def patient(random: Random, number: int) -> Row:
    centre, baseline = random.choice([("Bern", 0.001), ("Graz", 0.002), ("Lyon", 0.0005)])
    treated, age = random.random() < 0.5, random.randint(40, 80)
    death = random.expovariate(baseline * math.exp(-0.7 * treated + 0.04 * (age - 60)))
    last_seen = random.uniform(300, 1800)
    return {
        "id": f"P{number}",
        "centre": centre,
        "arm": "treated" if treated else "control",
        "age": age,
        "weight": random.randint(50, 110),
        "days": math.ceil(min(death, last_seen)),
        "died": int(death <= last_seen),
    }


def policy(random: Random, number: int) -> Row:
    region, driver = random.choice(["city", "country"]), random.choice(["adult", "senior", "young"])
    power, years = random.randint(40, 200), round(random.uniform(0.1, 1), 2)
    rate = 0.2 * (0.6 if region == "country" else 1) * (2 if driver == "young" else 1)
    claims = poisson(random, rate * years)
    sizes = (1000 * math.exp(0.005 * power) * random.gammavariate(2, 0.5) for _ in range(claims))
    return {
        "id": f"C{number}",
        "region": region,
        "driver": driver,
        "power": power,
        "years": years,
        "claims": claims,
        "paid": round(sum(sizes)),
    }


def article(random: Random) -> str:
    """A line of LIBSVM data, of length 1. Each of three topics has 40 words of its own."""
    topic = random.randint(1, 3)
    words = {random.randint(1, 500) for _ in range(25)}
    words |= {40 * topic + random.randint(1, 40) for _ in range(5)}
    entries = (f"{word}:{len(words) ** -0.5:.4f}" for word in sorted(words))
    return f"{topic} {' '.join(entries)}\n"


def daily_demand(random: Random, days: int) -> list[Row]:
    rows: list[Row] = []
    excess = 0.0
    for day in (date(2024, 1, 1) + timedelta(count) for count in range(days)):
        excess = 0.8 * excess + random.gauss(0, 10)
        demand = round(500 + excess - 60 * (day.weekday() == 6))
        rows.append({"date": day, "weekday": f"{day:%a}", "demand": demand})
    return rows


def write_cohort(random: Random, people: int, variants: int) -> None:
    """PLINK's three files. The first allele of rs10 raises the trait, and rs2000's lowers it."""
    # Two bits are a call: 00, 10 and 11 for two, one and no copies. 01 would be a missing one.
    copies = {0: 2, 2: 1, 3: 0}
    no_gaps = bytes(byte | (byte & 0x55) << 1 for byte in range(256))
    calls = [random.randbytes(people // 4).translate(no_gaps) for _ in range(variants)]
    Path("cohort.bed").write_bytes(b"\x6c\x1b\x01" + b"".join(calls))
    places = (f"1 rs{j} 0 {100 * j} A G\n" for j in range(1, variants + 1))
    Path("cohort.bim").write_text("".join(places))
    with open("cohort.fam", "w") as stream:
        for i in range(people):
            up, down = (copies[calls[j - 1][i // 4] >> 2 * (i % 4) & 3] for j in (10, 2000))
            print(f"F{i} I{i} 0 0 0 {random.gauss(170 + 3 * up - 2 * down, 6):.1f}", file=stream)


def main() -> None:
    random = Random(1)
    loans = [loan(random, number) for number in range(1, 2011)]
    write("loans.csv", loans[:1500])
    write("loans-test.csv", loans[1500:2000])
    write("applicants.csv", loans[2000:], without=["reminders", "status"])

    random = Random(2)
    houses = [house(random, number) for number in range(1, 1001)]
    write("houses.csv", houses[:600])
    write("houses-test.csv", houses[600:])

    for seed, name, draw, count in [
        (3, "expression.csv", tumour, 150),
        (4, "trial.csv", patient, 500),
        (5, "policies.csv", policy, 6000),
    ]:
        random = Random(seed)
        write(name, [draw(random, number) for number in range(1, count + 1)])

    random = Random(6)
    for name in ("news.svm", "news-test.svm"):
        Path(name).write_text("".join(article(random) for _ in range(400)))
    write("demand.csv", daily_demand(Random(7), 730))
    write_cohort(Random(8), 2000, 10000)


if __name__ == "__main__":
    main()
