//! Random formulas on random short runs, against an evaluation that tries every way to chop.

use std::fmt::Write;

use fastrand::Rng;

use crate::{Status, check_text};

const CASES: u64 = 60;
/// The search for a bad run is slow, so only the first cases are claimed where they are false.
const CASES_TO_REFUTE: u64 = 4;
const POSITIONS: usize = 6;

struct Phase {
    /// For each of its predicates, the positions at which it holds, as bits.
    predicates: Vec<u8>,
    /// Its first predicate also asks that a step leaves the position.
    reads_steps: bool,
    least: usize,
    most: usize,
    bound: Option<(&'static str, usize)>,
    tick: &'static str,
}

impl Phase {
    fn random(rng: &mut Rng, may_read_steps: bool) -> Phase {
        let predicates: Vec<u8> =
            (0..[0, 1, 1, 1, 2][rng.usize(..5)]).map(|_| rng.u8(..) | rng.u8(..)).collect();
        let (least, most) = [(0, POSITIONS), (1, POSITIONS), (1, POSITIONS), (1, 1)][rng.usize(..4)];
        // `len > 0` and `len >= 1` need no clock, so they are left to `least`.
        let bound = rng.bool().then(|| (["<", "<=", ">", ">="][rng.usize(..4)], rng.usize(..4)));
        let bound = bound.filter(|bound| ![(">", 0), (">=", 1)].contains(bound));
        let reads_steps = may_read_steps && !predicates.is_empty() && rng.bool();
        Phase { predicates, reads_steps, least, most, bound, tick: ["dt * ", ""][rng.usize(..2)] }
    }

    fn text(&self) -> String {
        let mut parts = Vec::new();
        for (index, bits) in self.predicates.iter().enumerate() {
            let places = (0..POSITIONS).filter(|k| bits >> k & 1 == 1).map(|k| format!(" or n = {k}"));
            let step = if index == 0 && self.reads_steps { " and taken(Tick)" } else { "" };
            let [open, close] = if index == 0 && self.least == 1 { ["[", "]"] } else { ["{", "}"] };
            parts.push(format!("{open}(false{}){step}{close}", places.collect::<String>()));
        }
        parts.extend((self.least == 1 && parts.is_empty()).then(|| "len > 0".to_owned()));
        parts.extend((self.most == 1).then(|| "len = 1".to_owned()));
        parts.extend(self.bound.map(|(sign, limit)| format!("{0}len {sign} {0}{limit}", self.tick)));
        if parts.is_empty() { "true".to_owned() } else { format!("({})", parts.join(" and ")) }
    }

    /// Whether it holds between the positions, but for its bound, in a run of so many steps.
    fn spans(&self, from: usize, to: usize, steps: usize) -> bool {
        let holds =
            |k| self.predicates.iter().all(|bits| bits >> k & 1 == 1) && (!self.reads_steps || k < steps);
        (self.least..=self.most).contains(&(to - from)) && (from..to).all(holds)
    }

    fn admits(&self, length: usize) -> bool {
        self.bound.is_none_or(|(sign, limit)| match sign {
            "<" => length < limit,
            "<=" => length <= limit,
            ">" => length > limit,
            _ => length >= limit,
        })
    }
}

struct Formula {
    is_anchored: bool,
    phases: Vec<Phase>,
}

impl Formula {
    /// The lengths that phase `index` can have if it ends before `to` and the earlier ones precede it.
    fn lengths(&self, index: usize, to: usize, steps: usize) -> Vec<usize> {
        let fits =
            |from: &usize| self.phases[index].spans(*from, to, steps) && self.matches(index, *from, steps);
        (0..=to).filter(fits).map(|from| to - from).collect()
    }

    /// Whether the first `count` phases match a stretch that ends before `to`.
    fn matches(&self, count: usize, to: usize, steps: usize) -> bool {
        match count.checked_sub(1) {
            None => !self.is_anchored || to == 0,
            Some(last) => self.lengths(last, to, steps).into_iter().any(|it| self.phases[last].admits(it)),
        }
    }

    fn lag(&self) -> usize {
        usize::from(self.phases.iter().any(|phase| phase.reads_steps))
    }

    /// The invariant that gives each flag and clock the value that the manual promises.
    fn table(&self, name: &str) -> String {
        let mut table = format!("0 <= n < {POSITIONS} and now = dt * n");
        for (k, (index, phase)) in
            (0..POSITIONS).flat_map(|k| self.phases.iter().enumerate().map(move |it| (k, it)))
        {
            let (lengths, number) = (self.lengths(index, k + 1 - self.lag(), POSITIONS), index + 1);
            let sign = if lengths.is_empty() { "not " } else { "" };
            write!(table, " and (n = {k} -> {sign}{name}.in{number})").unwrap();
            let best =
                |(sign, _): (&str, _)| if sign.starts_with('<') { lengths.last() } else { lengths.first() };
            if let Some(length) = phase.bound.and_then(best) {
                write!(table, " and (n = {k} -> {name}.clock{number} = {}{length})", phase.tick).unwrap();
            }
        }
        table
    }
}

#[test]
fn a_monitor_agrees_with_the_direct_evaluation_of_its_formula() {
    let mut text = format!(
        "dynamic n: Int\nrule Tick = IF n + 1 < {POSITIONS} THEN n := n + 1 ELSE HALT\n\
         machine Count\n  init n = 0\n  step Tick\nend\n"
    );
    let (mut expected, mut broken) = (Vec::new(), 0);
    for seed in 0..CASES {
        let rng = &mut Rng::with_seed(seed);
        let phases = (0..rng.usize(1..5)).map(|_| Phase::random(rng, seed % 3 == 0)).collect();
        let (formula, name) = (Formula { is_anchored: rng.usize(..4) == 0, phases }, format!("F{seed}"));
        let phases: Vec<String> = formula.phases.iter().map(Phase::text).collect();
        let operator = if formula.is_anchored { "starts" } else { "somewhere" };
        let (count, table) = (phases.len(), formula.table(&name));
        writeln!(text, "def {name} = not {operator}({})", phases.join("; ")).unwrap();
        let is_broken =
            (0..POSITIONS).any(|steps| (0..=steps + 1).any(|to| formula.matches(count, to, steps)));
        broken += u64::from(is_broken);
        if !is_broken || seed < CASES_TO_REFUTE {
            writeln!(text, "theorem claimed{seed}: Count |= {name} by monitor({table})").unwrap();
            expected
                .push((format!("claimed{seed}"), if is_broken { Status::Refuted } else { Status::Proved }));
        }
        let is_seen = |k: &usize| formula.matches(count, k + 1 - formula.lag(), POSITIONS);
        let end = (0..POSITIONS).find(is_seen).unwrap_or(POSITIONS);
        writeln!(text, "theorem assumed{seed}: Count |= {name} -> always n < {end} by monitor({table})")
            .unwrap();
        expected.push((format!("assumed{seed}"), Status::Proved));
    }
    let report = check_text(&text);
    let wrong: Vec<_> =
        expected.iter().filter(|(name, status)| report.status(name) != Some(*status)).collect();
    assert!(wrong.is_empty(), "{wrong:?}\n{report}");
    assert!((CASES / 4..3 * CASES / 4).contains(&broken), "{broken} of the formulas are false");
}

#[test]
fn a_formula_with_too_many_phases_is_refused() {
    let report = |phases: usize| {
        let machine = "dynamic p: Bool\nmachine Still\n  init not p\n  step HALT\nend\n";
        let phases = vec!["[p]"; phases].join("; ");
        check_text(&format!("{machine}theorem t: Still |= not somewhere {phases} by monitor(not p)"))
    };
    assert!(report(50).holds());
    assert!(report(51).to_string().contains("too many phases for a monitor: the limit is 50"));
}
