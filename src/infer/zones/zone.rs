//! Zones: sets of clock values, given by bounds on the difference of each two. Clock 0 is always 0.

/// `<=` or `<` some ticks, as twice the ticks, plus 1 for `<=`. A tick is `dt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Bound(i64);

/// The ticks in the least standard difference. No bound comes near so many `dt`.
pub(super) const UNIT: i64 = 1 << 12;
/// A bound with more `dt` than this is drifting, and goes up to the next unit.
const MAX_TICKS: i64 = 8;

impl Bound {
    pub(super) const NONE: Bound = Bound(i64::MAX);
    const ZERO: Bound = Bound(1);

    pub(super) fn new(ticks: i64, strict: bool) -> Bound {
        Bound(2 * ticks + i64::from(!strict))
    }

    pub(super) fn is_strict(self) -> bool {
        self.0 & 1 == 0
    }

    /// Its units, and the `dt` beyond them.
    pub(super) fn parts(self) -> (i64, i64) {
        split(self.0 >> 1)
    }

    fn plus(self, other: Bound) -> Bound {
        match self.max(other) {
            Bound::NONE => Bound::NONE,
            _ => Bound(self.0 + other.0 - ((self.0 | other.0) & 1)),
        }
    }

    /// The bound, so many ticks higher.
    pub(super) fn shifted(self, ticks: i64) -> Bound {
        self.plus(Bound::new(ticks, false))
    }

    /// A bound at least as high that lies at most `depth` ticks below a unit, and few above one.
    fn rounded(self, depth: i64) -> Bound {
        match self.parts() {
            _ if self == Bound::NONE => self,
            (units, ticks) if ticks > MAX_TICKS => Bound::new((units + 1) * UNIT, true),
            (units, ticks) => Bound::new(units * UNIT + ticks.max(-depth), self.is_strict()),
        }
    }
}

/// The nearest number of units, and the ticks that are left.
pub(super) fn split(ticks: i64) -> (i64, i64) {
    let units = (ticks + UNIT / 2).div_euclid(UNIT);
    (units, ticks - units * UNIT)
}

/// That the first clock minus the second is within the bound.
pub(super) type Constraint = (usize, usize, Bound);

/// A clock's next value: an old clock plus some ticks, or anything.
pub(super) type Source = Option<(usize, i64)>;

/// For each clock, the most units with which it may yet be compared from below and from above.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Horizon {
    pub(super) lower: Vec<Option<i64>>,
    pub(super) upper: Vec<Option<i64>>,
}

/// Never empty, and each bound is as low as the others allow.
#[derive(Clone)]
pub(super) struct Zone {
    size: usize,
    bounds: Box<[Bound]>,
}

impl Zone {
    /// All values of so many clocks.
    pub(super) fn everything(size: usize) -> Zone {
        Zone::from_bounds(size, |_, _| Bound::NONE)
    }

    fn from_bounds(size: usize, bound: impl Fn(usize, usize) -> Bound) -> Zone {
        let entry = |(i, j)| if i == j { Bound::ZERO } else { bound(i, j) };
        Zone { size, bounds: (0..size * size).map(|index| entry((index / size, index % size))).collect() }
    }

    fn at(&self, i: usize, j: usize) -> Bound {
        self.bounds[i * self.size + j]
    }

    pub(super) fn includes(&self, other: &Zone) -> bool {
        self.bounds.iter().zip(&other.bounds).all(|(own, other)| own >= other)
    }

    pub(super) fn satisfies(&self, constraints: &[Constraint]) -> bool {
        constraints.iter().all(|&(i, j, bound)| self.at(i, j) <= bound)
    }

    /// Its part within the constraints, if there is one.
    pub(super) fn within(&self, constraints: &[Constraint]) -> Option<Zone> {
        let mut zone = self.clone();
        for &(i, j, bound) in constraints {
            if zone.at(j, i).plus(bound) < Bound::ZERO {
                return None;
            }
            if bound < zone.at(i, j) {
                zone.bounds[i * self.size + j] = bound;
                [i, j].into_iter().for_each(|clock| zone.tighten_through(clock));
            }
        }
        Some(zone)
    }

    fn tighten_through(&mut self, k: usize) {
        for i in 0..self.size {
            let first = self.at(i, k);
            for j in (0..self.size).filter(|_| first != Bound::NONE) {
                self.bounds[i * self.size + j] = self.at(i, j).min(first.plus(self.at(k, j)));
            }
        }
    }

    /// All that lies any time later.
    pub(super) fn future(&self) -> Zone {
        Zone::from_bounds(self.size, |i, j| if j == 0 { Bound::NONE } else { self.at(i, j) })
    }

    /// All that lies any time earlier.
    pub(super) fn past(&self) -> Zone {
        Zone::from_bounds(self.size, |i, j| if i == 0 { Bound::NONE } else { self.at(i, j) })
    }

    /// The values after an update of all clocks at once.
    pub(super) fn image(&self, sources: &[Source]) -> Zone {
        Zone::from_bounds(self.size, |i, j| match sources[i].zip(sources[j]) {
            Some(((a, first), (b, second))) => self.at(a, b).shifted(first - second),
            None => Bound::NONE,
        })
    }

    /// What the values before such an update must satisfy to end in this zone.
    pub(super) fn preimage(&self, sources: &[Source]) -> Vec<Constraint> {
        let earlier = |(i, j, bound): Constraint| {
            sources[i].zip(sources[j]).map(|((a, first), (b, second))| (a, b, bound.shifted(second - first)))
        };
        self.constraints().into_iter().filter_map(earlier).collect()
    }

    /// A larger zone from a finite family. It forgets what no comparison within the horizon can tell,
    /// and distances of more than `depth` steps. Of the `compared` pairs, differences are kept too.
    pub(super) fn widened(&self, horizon: &Horizon, compared: &[Constraint], depth: i64) -> Zone {
        let units = |bound: Bound| if bound == Bound::NONE { i64::MAX / 2 } else { bound.parts().0 };
        let least = |clock: usize| -units(self.at(0, clock));
        let exceeds = |value: i64, limit: Option<i64>| limit.is_none_or(|limit| value > limit);
        let mut zone = Zone::from_bounds(self.size, |i, j| {
            let (bound, (lower, upper)) = (self.at(i, j), (horizon.lower[i], horizon.upper[j]));
            let limit = compared.iter().filter(|it| [(i, j), (j, i)].contains(&(it.0, it.1)));
            let below = if self.at(0, j) == Bound::NONE { 0 } else { least(j).min(0) };
            match limit.map(|it| units(it.2).abs()).max() {
                Some(limit) if units(bound) > limit => Bound::NONE,
                Some(limit) => bound.rounded(depth).max(Bound::new(-(limit + 1) * UNIT, false)),
                None if i != 0 && exceeds((units(bound) + below).max(least(i)), lower) => Bound::NONE,
                None if j != 0 && exceeds(least(j), upper) => match upper.filter(|_| i == 0) {
                    Some(upper) => bound.max(Bound::new(-upper * UNIT - MAX_TICKS, true)),
                    None => Bound::NONE,
                },
                None => bound.rounded(depth),
            }
        });
        (0..self.size).for_each(|clock| zone.tighten_through(clock));
        zone
    }

    /// Few constraints that give the zone. Those on one clock are preferred.
    pub(super) fn constraints(&self) -> Vec<Constraint> {
        let pairs = (0..self.size * self.size).map(|index| (index / self.size, index % self.size));
        let mut pairs = Vec::from_iter(pairs.filter(|&(i, j)| i != j && self.at(i, j) != Bound::NONE));
        pairs.sort_by_key(|&(i, j)| i == 0 || j == 0);
        let mut kept = self.clone();
        pairs.retain(|&(i, j)| {
            let mut detours = (0..self.size).filter(|k| ![i, j].contains(k));
            let is_implied = detours.any(|k| kept.at(i, k).plus(kept.at(k, j)) <= self.at(i, j));
            if is_implied {
                kept.bounds[i * self.size + j] = Bound::NONE;
            }
            !is_implied
        });
        pairs.into_iter().rev().map(|(i, j)| (i, j, self.at(i, j))).collect()
    }
}
