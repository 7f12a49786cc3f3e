"""Carey's Section 2 in plain Python, a loan at a time. It shares no code with the engine."""

import random


def plain_pools(database, severity):
    """For each year, a list of loans: (grade, industry, size, chance of a credit event, LGD)."""
    chances, lgds = database.outcomes(severity)
    events = dict(zip(database.events.record, zip(chances, lgds, strict=True), strict=True))
    sizes, industries = (database.size / 10_000).tolist(), database.industry.tolist()
    return [
        [
            (grade, industries[record], sizes[record], *events.get(record, (0, 0)))
            for grade in range(4)
            for record in range(database.starts[4 * year + grade], database.starts[4 * year + grade + 1])
        ]
        for year in range(len(database.years))
    ]


def plain_losses(pools, portfolio, iterations, seed):
    rng, losses = random.Random(seed), []
    dollars = portfolio.loans * 10 or portfolio.size
    targets = [share * (portfolio.loans or dollars) - 1e-6 for share in portfolio.mix]
    for _ in range(iterations):
        pool = rng.choice(pools)
        held, by_industry, count = [0.0] * 4, {}, {}
        drawn, lent, lost, unfilled = 0, 0.0, 0.0, sum(target > 0 for target in targets)
        while unfilled:
            pick = rng.randrange(drawn, len(pool))
            pool[drawn], pool[pick] = pool[pick], pool[drawn]
            grade, industry, size, chance, lgd = pool[drawn]
            drawn += 1
            size = 10 if portfolio.equal_sizes else size
            industry = industry % 20 if portfolio.coarse_industries else industry
            if held[grade] >= targets[grade] or size > portfolio.borrower_limit * dollars:
                continue
            so_far = by_industry.get(industry, 0)
            if portfolio.loans:
                if count.get(industry, 0) + 1 > portfolio.industry_limit * portfolio.loans:
                    continue
                if so_far >= portfolio.industry_limit * dollars:
                    continue
                count[industry] = count.get(industry, 0) + 1
            elif so_far + size > portfolio.industry_limit * dollars:
                continue
            by_industry[industry] = so_far + size
            held[grade] += 1 if portfolio.loans else size
            unfilled -= held[grade] >= targets[grade]
            lent += size
            if chance and rng.random() < chance:
                lost += size * lgd
        losses.append(lost / lent)
    return losses
