//! Zones as matrices of bounds on the differences of clocks. Clock 0 is always zero.
//!
//! A matrix is a slice in an arena, row by row. It is closed: no path is shorter than its entry.

/// Twice the constant, plus one unless the bound is strict.
pub(super) type Bound = i32;

pub(super) const NO_BOUND: Bound = 1 << 30;
pub(super) const AT_MOST_ZERO: Bound = 1;
/// The largest constant with which a clock may be compared.
pub(super) const MAX_CONSTANT: i64 = 1 << 27;
/// The horizon of a clock that nothing will compare.
pub(super) const UNSEEN: i32 = -NO_BOUND;

/// The bound on a path through both.
pub(super) fn sum(a: Bound, b: Bound) -> Bound {
    match a == NO_BOUND || b == NO_BOUND {
        true => NO_BOUND,
        false => (a + b - ((a | b) & 1)).clamp(1 - NO_BOUND, NO_BOUND),
    }
}

/// `x - y` is within the bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Constraint {
    pub(super) x: u16,
    pub(super) y: u16,
    pub(super) bound: Bound,
}

impl Constraint {
    pub(super) fn new(x: usize, y: usize, bound: Bound) -> Constraint {
        Constraint { x: x as u16, y: y as u16, bound }
    }

    pub(super) fn clocks(self) -> (usize, usize) {
        (self.x.into(), self.y.into())
    }

    pub(super) fn negated(self) -> Constraint {
        Constraint { x: self.y, y: self.x, bound: 1 - self.bound }
    }

    pub(super) fn constant(self) -> i32 {
        self.bound >> 1
    }

    pub(super) fn is_strict(self) -> bool {
        self.bound & 1 == 0
    }
}

/// A clock's next value: that of a clock, plus a constant, plus the delay if it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Source {
    pub(super) clock: usize,
    pub(super) offset: i32,
    pub(super) runs: bool,
}

impl Source {
    pub(super) fn kept(clock: usize) -> Source {
        Source { clock, offset: 0, runs: false }
    }
}

/// The largest constants that each clock may yet have to exceed, and to stay below.
pub(super) struct Horizon {
    pub(super) lower: Vec<i32>,
    pub(super) upper: Vec<i32>,
}

pub(super) fn includes(larger: &[Bound], smaller: &[Bound]) -> bool {
    // Whole chunks are compared without a branch.
    let within = |(a, b): (&[Bound], &[Bound])| a.iter().zip(b).fold(true, |all, (a, b)| all & (a >= b));
    larger.chunks(16).zip(smaller.chunks(16)).all(within)
}

/// Shortens the paths from `from` by those that reach `through` within `first`.
fn relax(zone: &mut [Bound], size: usize, from: usize, first: Bound, through: usize) {
    for to in 0..size {
        let bound = sum(first, zone[through * size + to]);
        if bound < zone[from * size + to] {
            zone[from * size + to] = bound;
        }
    }
}

/// Adds a constraint that some point of the zone satisfies.
pub(super) fn tighten(zone: &mut [Bound], size: usize, constraint: Constraint) {
    let (x, y) = constraint.clocks();
    for from in 0..size {
        let first = sum(zone[from * size + x], constraint.bound);
        if first < zone[from * size + y] {
            relax(zone, size, from, first, y);
        }
    }
}

/// The least zone around the next values.
pub(super) fn image(zone: &[Bound], sources: &[Source], next: &mut [Bound]) {
    let size = sources.len();
    for (x, row) in sources.iter().zip(next.chunks_exact_mut(size)) {
        for (y, entry) in sources.iter().zip(row) {
            *entry = match x.runs && !y.runs {
                true => NO_BOUND,
                false => sum(zone[x.clock * size + y.clock], 2 * (x.offset - y.offset) + 1),
            };
        }
    }
}

/// Forgets what no later comparison can tell: Behrmann, Bouyer, Larsen and Pelánek's Extra⁺ for
/// lower and upper bounds. A clock that need never be small even loses its sign.
pub(super) fn widen(zone: &mut [Bound], horizon: &Horizon) {
    let size = horizon.lower.len();
    let least = Vec::from_iter(zone[..size].iter().map(|bound| -(bound >> 1)));
    let mut changed = false;
    for x in 0..size {
        for y in (0..size).filter(|y| *y != x) {
            let (entry, lower, upper) = (zone[x * size + y], horizon.lower[x], horizon.upper[y]);
            let wider = match () {
                _ if entry == NO_BOUND => continue,
                _ if x != 0 && (entry >> 1 > lower || least[x] > lower) => NO_BOUND,
                _ if y == 0 || least[y] <= upper => continue,
                _ if x == 0 && upper != UNSEEN => -2 * upper,
                _ => NO_BOUND,
            };
            zone[x * size + y] = wider;
            changed = true;
        }
    }
    for through in (0..size).filter(|_| changed) {
        for from in (0..size).filter(|from| *from != through) {
            let first = zone[from * size + through];
            if first != NO_BOUND {
                relax(zone, size, from, first, through);
            }
        }
    }
}

/// How an entry of a zone follows from its few necessary constraints.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    Absent,
    /// It is the constraint with this index.
    Listed(u16),
    /// It is the sum of the two entries that meet at this clock.
    Through(u16),
}

/// Constraints that imply the zone, and how.
pub(super) fn reduced(zone: &[Bound], size: usize) -> (Vec<Constraint>, Vec<Entry>) {
    let at = |x: usize, y: usize| zone[x * size + y];
    let leader = |x: usize| (0..x).find(|y| sum(at(x, *y), at(*y, x)) == AT_MOST_ZERO).unwrap_or(x);
    let leaders = Vec::from_iter((0..size).map(leader));
    let (mut listed, mut entries) = (Vec::new(), vec![Entry::Absent; size * size]);
    for (x, y) in (0..size).flat_map(|x| (0..size).map(move |y| (x, y))) {
        if x == y || at(x, y) == NO_BOUND {
            continue;
        }
        let is_on_path =
            |k: &usize| leaders[*k] == *k && *k != x && *k != y && sum(at(x, *k), at(*k, y)) <= at(x, y);
        let through = match (leaders[x], leaders[y]) {
            (first, last) if first == y || last == x => None,
            (first, _) if first != x => Some(first),
            (_, last) if last != y => Some(last),
            _ => (0..size).find(is_on_path),
        };
        entries[x * size + y] = through.map(|clock| Entry::Through(clock as u16)).unwrap_or_else(|| {
            listed.push(Constraint::new(x, y, at(x, y)));
            Entry::Listed(listed.len() as u16 - 1)
        });
    }
    (listed, entries)
}
