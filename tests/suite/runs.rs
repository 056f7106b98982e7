//! Simulation, the formats of runs, and the checking of runs that are read back.

use serde_json::{Value, json};

use crate::support::{Folder, Run};

const MACHINES: &str = "
type Proc
standard static hold: Real
dynamic clock, x: Int
dynamic rung, on, busy(Proc): Bool
dynamic since: Real
dynamic stock: Nat

machine Clock
  init clock = 0
  step IF now - clock >= 1 THEN clock := clock + 1 ELSE SKIP
end
theorem neverThree: Clock |= always clock < 3 by auto

machine Alarm
  init not rung
  step SKIP OR rung := true
  assume 1 <= now <= 2 -> rung
end

machine Bouncing
  init x = 0 and not on
  flow x := x + (if on then 2 else -1)
  step IF on and x >= 9 THEN on := false ELSE (SKIP OR on := not on)
  assume x != -7 and x mod 11 != 5 and (8 * dt <= now <= 9 * dt -> on)
end

rule Take = CHOOSE (p: Proc): (forall (q: Proc): not busy(q)) IN busy(p) := true || since := now
rule Give = CHOOSE (p: Proc): busy(p) and now >= since + 1 IN busy(p) := false
rule Never = IF since > now THEN since := 0 ELSE HALT
machine Lock
  init since = 0 and (forall (p: Proc): not busy(p))
  step SKIP OR Take OR Give OR Never
  assume hold > 0
  assume forall (p: Proc): busy(p) -> now <= since + hold
end

machine Selling
  init stock = 3
  step stock := stock - 1
end
";

fn folder() -> Folder {
    Folder::with(&[("m.ntasm", MACHINES)])
}

fn run(folder: &Folder, arguments: &str) -> Run {
    folder.run(&["run", "m.ntasm"].into_iter().chain(arguments.split(' ')).collect::<Vec<_>>())
}

fn saved(folder: &Folder, arguments: &str) -> Value {
    let run = run(folder, &format!("{arguments} --format json"));
    serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{run:?}"))
}

fn replay(folder: &Folder, json: &Value) -> Run {
    folder.write("run.json", json.to_string());
    run(folder, &format!("{} --replay run.json", json["machine"].as_str().unwrap()))
}

/// A run from the plainest state. Each move has its number of steps and perhaps a branch.
fn forged(machine: &str, moves: &[(&str, Option<u8>)]) -> Value {
    let moves = moves.iter().map(|(steps, branch)| {
        json!({"steps": steps, "choices": branch.iter().map(|branch| json!({"branch": branch})).collect::<Value>()})
    });
    let world = json!({"types": {}, "static": {}, "selectors": {}});
    json!({"format": "ntasm-run", "version": 1, "machine": machine, "world": world, "first": {}, "moves": moves.collect::<Value>()})
}

#[test]
fn forged_leaps_are_rejected_beside_true_ones() {
    let (folder, idle, ring) = (folder(), Some(1), Some(2));
    for (machine, moves, fault) in [
        ("Clock", &[("1/dt", None), ("1", None), ("1/dt - 1", None)][..], None),
        ("Clock", &[("1/2", None)], Some("whole")),
        ("Clock", &[("1/(2*dt) + 1/2", None)], Some("whole")),
        ("Clock", &[("0", None)], Some("positive")),
        ("Clock", &[("-1/dt", None)], Some("positive")),
        ("Clock", &[("1/dt + 1", None)], Some("now = 1, the rule does something else")),
        ("Clock", &[("1/dt", None), ("2", None)], Some("now = 1 + dt, the rule does something else")),
        ("Clock", &[("endless", None)], Some("something else")),
        ("Alarm", &[("1/dt - 1", idle), ("1", ring), ("endless", idle)], None),
        ("Alarm", &[("1/dt", idle)], Some("breaks an assumption")),
        ("Alarm", &[("3/dt", idle)], Some("breaks an assumption")),
        ("Alarm", &[("2", ring)], Some("something else")),
        ("Alarm", &[("1", Some(3))], Some("no branch")),
        ("Alarm", &[("1", ring), ("endless", idle), ("1", idle)], Some("never ends")),
        ("Selling", &[], Some("`init` is false")),
    ] {
        let replayed = replay(&folder, &forged(machine, moves));
        assert_eq!(replayed.code, Some(if fault.is_some() { 2 } else { 0 }), "{moves:?}: {replayed:?}");
        assert!(replayed.stderr.contains(fault.unwrap_or_default()), "{moves:?}: {replayed:?}");
    }
}

/// Whether `Bouncing` has this run, worked out a step at a time.
fn bounces(moves: &[(u8, Option<u8>)]) -> bool {
    let (mut position, mut x, mut on) = (0, 0_i32, false);
    moves.iter().all(|&(steps, branch)| {
        (0..steps).all(|_| {
            let (is_forced, switches) = (on && x >= 9, branch != Some(1));
            let fits = is_forced == branch.is_none() && (steps == 1 || !switches);
            (position, x, on) = (position + 1, x + if on { 2 } else { -1 }, on != switches);
            fits && x != -7 && x.rem_euclid(11) != 5 && (on || !(8..=9).contains(&position))
        })
    })
}

#[test]
fn leaps_are_accepted_just_if_each_of_their_steps_is() {
    let (folder, mut random, mut moves, mut outcomes) =
        (folder(), fastrand::Rng::with_seed(6), Vec::new(), [0, 0]);
    for _ in 0..80 {
        let next =
            [(random.u8(1..12), Some(1)), (random.u8(1..4), Some(1)), (1, Some(2)), (1, Some(2)), (1, None)];
        moves.push(next[random.usize(..next.len())]);
        let counts: Vec<_> = moves.iter().map(|made| made.0.to_string()).collect();
        let written: Vec<_> = counts.iter().zip(&moves).map(|(count, made)| (&count[..], made.1)).collect();
        let is_run = bounces(&moves);
        assert_eq!(replay(&folder, &forged("Bouncing", &written)).code == Some(0), is_run, "{moves:?}");
        outcomes[usize::from(is_run)] += 1;
        moves.truncate(if !is_run && random.u8(..4) == 0 { 0 } else { moves.len() - usize::from(!is_run) });
    }
    assert!(outcomes.iter().all(|count| *count > 20), "{outcomes:?}");
}

fn leaves(json: &Value, pointer: &str) -> Vec<String> {
    match json {
        Value::Array(items) => {
            items.iter().enumerate().flat_map(|(i, item)| leaves(item, &format!("{pointer}/{i}"))).collect()
        }
        Value::Object(fields) => {
            fields.iter().flat_map(|(key, item)| leaves(item, &format!("{pointer}/{key}"))).collect()
        }
        _ => vec![pointer.to_owned()],
    }
}

#[test]
fn a_saved_run_reads_back_and_any_corruption_of_a_move_is_rejected() {
    let (folder, mut random) = (folder(), fastrand::Rng::with_seed(7));
    let original = saved(&folder, "Lock --set hold=2 --moves 16");
    assert_eq!(replay(&folder, &original).code, Some(0));
    assert_eq!(saved(&folder, "Lock --replay run.json"), original);
    let places = leaves(&original["moves"], "/moves");
    let others = [
        json!("1/dt"),
        json!("2"),
        json!("1/2"),
        json!("Proc2"),
        json!("Proc3"),
        json!("true"),
        json!(1),
        json!(4),
        json!([]),
    ];
    for _ in 0..60 {
        let (mut corrupted, place) = (original.clone(), &places[random.usize(..places.len())]);
        *corrupted.pointer_mut(place).unwrap() = others[random.usize(..others.len())].clone();
        let replayed = replay(&folder, &corrupted);
        assert_eq!(replayed.code, Some(if corrupted == original { 0 } else { 2 }), "{place}: {replayed:?}");
    }
    for (place, value, fault) in [
        ("/version", json!(3), "version 3"),
        ("/world/static/hold", json!("2 + dt"), "standard"),
        ("/world/static/hold", json!("1/2"), "assumption"),
        ("/world/types/Proc", json!(0), "from 1"),
        ("/first/since", json!("1"), "`init` is false"),
    ] {
        let mut corrupted = original.clone();
        *corrupted.pointer_mut(place).unwrap() = value;
        assert!(replay(&folder, &corrupted).stderr.contains(fault), "{place}");
    }
}

#[test]
fn a_seed_decides_the_run_and_given_values_are_used() {
    let folder = folder();
    let [first, again, other] =
        [1, 1, 2].map(|seed| run(&folder, &format!("Lock --seed {seed} --set hold=3/2 --size Proc=3")));
    assert!(first.stdout.starts_with("Proc = {Proc1, Proc2, Proc3}, hold = 3/2\n"), "{first:?}");
    assert_eq!(first, again);
    assert_ne!(first, other);
}

#[test]
fn a_run_has_a_move_or_two_for_each_discrete_step() {
    let json = saved(&folder(), "Clock --until 1000");
    assert_eq!(json["moves"].as_array().unwrap().len(), 1999);
    assert_eq!(json["moves"][1997]["after"]["clock"], "999");
}

#[test]
fn a_run_says_why_it_ends_and_a_wrong_call_what_is_wrong() {
    let folder = folder();
    for (arguments, code, message) in [
        ("Lock --set hold=1/2", 0, "time stops"),
        ("Selling", 1, "the rule is undefined"),
        ("Lock --set hold=0", 2, "no first state"),
        ("Lock --set hold=dt", 2, "standard"),
        ("Lock --set hold=1+", 2, "expected a number"),
        ("Lock --set busy(Proc3)=true", 2, "does not fit"),
        ("Lock --set Take=1", 2, "is a rule"),
        ("Lock --size Proc=0", 2, "from 1"),
        ("Lock --until=-1", 2, "not negative"),
        ("Lock --output run.png", 2, ".svg"),
        ("Lock --output missing/run.svg", 2, "cannot write"),
        ("Lock --replay m.ntasm", 2, "not JSON"),
        ("Latch", 2, "no machine `Latch`"),
    ] {
        let run = run(&folder, arguments);
        assert!(
            run.code == Some(code) && format!("{}{}", run.stdout, run.stderr).contains(message),
            "{run:?}"
        );
    }
}

#[test]
fn check_saves_a_refuting_run_in_each_format() {
    let folder = folder();
    let rows = folder
        .run(&["check", "m.ntasm", "--only", "neverThree", "--save-runs", "out", "--format", "json"])
        .rows();
    let read =
        |extension| std::fs::read_to_string(folder.path(&format!("out/neverThree.{extension}"))).unwrap();
    assert_eq!(rows[0]["example"]["moves"], serde_json::from_str::<Value>(&read("json")).unwrap()["moves"]);
    assert!(run(&folder, "Clock --replay out/neverThree.json").stdout.starts_with(&read("txt")));
    let vcd = read("vcd");
    let ticks: Vec<_> = vcd.lines().filter_map(|line| line.strip_prefix('#')).collect();
    assert!(vcd.contains("$timescale 10 ms $end") && vcd.contains("#301\ns3+dt a\nsend b\nr3 c\n"), "{vcd}");
    assert_eq!(ticks, ["0", "100", "101", "200", "201", "300", "301", "302"]);
    assert_eq!(read("svg").matches("<rect class=\"tiny\"").count(), 4);
}

#[test]
fn exploring_finds_stopped_time_and_an_alternative_that_is_never_taken() {
    let warnings = |machine| {
        let run = folder().run(&[
            "check",
            "m.ntasm",
            "--only",
            machine,
            "--explore",
            "--max-steps",
            "2000000",
            "--format",
            "json",
        ]);
        assert_eq!(run.code, Some(0));
        let warnings = run.rows().into_iter().filter(|row| row["status"] == "warning");
        warnings.map(|row| row["message"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(
        warnings("Lock"),
        ["the assumptions of `Lock` can stop time", "no run of `Lock` that was found takes `Never`"]
    );
    assert_eq!(warnings("Alarm"), [""; 0]);
}

#[test]
fn a_plain_check_names_the_alternatives_that_it_has_not_taken() {
    let report = |machine| folder().run(&["check", "m.ntasm", "--only", machine]).stdout;
    assert!(report("Lock").contains("not taken in a brief search: `Never`;"));
    assert!(!report("Alarm").contains("not taken"));
}

#[test]
fn simulation_takes_the_closed_end_of_a_range_of_reals() {
    let machine = "dynamic x: Real machine M init x = 0 step CHOOSE (y: Real): 3 < y <= 7.25 IN x := y end";
    let run = run(&Folder::with(&[("m.ntasm", machine)]), "M --moves 300 --until 1000");
    assert!(run.stdout.contains("y = 29/4") && !run.stdout.contains("y = 3)"), "{run:?}");
}

#[test]
fn no_witness_goes_on_past_an_undefined_step() {
    let machine =
        "dynamic n: Int machine M init n = 0 step n := n + 1 || (IF n = 2 THEN n := 3 ELSE SKIP) end
        witness before: M reaches n = 2
        witness beyond: M reaches n = 4";
    let folder = Folder::with(&[("m.ntasm", machine)]);
    let report = folder.run(&["check", "m.ntasm", "--max-steps=500000"]).stdout;
    assert!(report.contains("  proved    before") && report.contains("unproved  beyond"), "{report}");
}

const FLOWS: &str = "
dynamic x, y: Real
dynamic on: Bool

machine Decay
  init x = 1
  step x := x * (1 - dt)
end
machine Rotor
  init x = 1 and y = 0
  step x := x - y * dt || y := y + x * dt
end
machine Logistic
  init x = 1 / 10
  step x := x + x * (1 - x) * dt
end
machine Root
  init x = 1
  step x := x + sqrt(x) * dt
end
machine Reciprocal
  init x = 1
  step x := x + dt / x
end
machine Driven
  init x = 0
  step x := x + (now - x) * dt
end
machine Jerk
  init x = 0 and y = 0
  step x := x + y * dt || y := y + now * dt
end
machine Burst
  init x = 1
  step x := x + x^2 * dt
end
machine Room
  init x = 2 and not on
  step IF x <= 1 THEN on := true ELIF x >= 2 THEN on := false ELSE SKIP
  flow x := x + ((if on then 3 else 0) - x) * dt
end
machine Floor
  init x = 1
  step x := x * (1 - dt)
  assume x >= 1 / 2
end
";

fn flows() -> Folder {
    Folder::with(&[("m.ntasm", FLOWS)])
}

fn assert_encloses(level: &Value, exact: f64) {
    let [low, high] = [0, 1].map(|end| level["between"][end].as_str().unwrap().parse::<f64>().unwrap());
    assert!(low <= exact && exact <= high && high - low < 1e-6, "{exact} and {level}");
}

#[test]
fn enclosures_hold_the_solutions_in_closed_form() {
    type Solution = fn(f64) -> f64;
    let solutions: [(&str, Solution); 6] = [
        ("Decay", |t| (-t).exp()),
        ("Rotor", f64::cos),
        ("Logistic", |t| 1.0 / (1.0 + 9.0 * (-t).exp())),
        ("Root", |t| (1.0 + t / 2.0).powi(2)),
        ("Reciprocal", |t| (1.0 + 2.0 * t).sqrt()),
        ("Driven", |t| t - 1.0 + (-t).exp()),
    ];
    for ((machine, solution), end) in solutions.into_iter().flat_map(|it| [(it, 1), (it, 70)]) {
        let run = saved(&flows(), &format!("{machine} --until {end}"));
        let moves = run["moves"].as_array().unwrap();
        assert_eq!((&run["version"], moves.len()), (&json!(2), 10), "{machine}");
        for (made, tenths) in moves.iter().zip(1..) {
            assert_encloses(&made["after"]["x"], solution(f64::from(tenths * end) / 10.0));
        }
    }
}

#[test]
fn switches_are_enclosed_and_their_errors_do_not_add_up() {
    let run = saved(&flows(), "Room --until 100");
    let switches = run["moves"].as_array().unwrap().iter().filter(|made| made["after"].get("on").is_some());
    let times = Vec::from_iter(switches.map(|made| &made["until"]));
    assert_eq!(times.len(), (100.0 / 2_f64.ln()) as usize);
    times.into_iter().zip(1..).for_each(|(time, count)| assert_encloses(time, f64::from(count) * 2_f64.ln()));
}

#[test]
fn a_polynomial_solution_is_exact() {
    let run = saved(&flows(), "Jerk --until 6");
    assert_eq!(run["version"], 1);
    assert_eq!(run["moves"][0]["after"], json!({"x": "36 - 18*dt + 2*dt^2", "y": "18 - 3*dt"}));
}

#[test]
fn a_flow_is_not_followed_past_its_pole_or_an_assumption() {
    for (machine, end) in [("Burst", "9999/10000"), ("Floor", "6931/10000")] {
        let run = run(&flows(), machine);
        assert!(run.code == Some(1) && run.stdout.contains(&format!("ends at now = {end}")), "{run:?}");
    }
}

#[test]
fn an_enclosed_run_replays_unless_it_is_false() {
    let folder = flows();
    let replay = |saved: &Value| {
        folder.write("run.json", saved.to_string());
        run(&folder, "--replay run.json")
    };
    let room = saved(&folder, "Room --until 3");
    assert_eq!(replay(&room).code, Some(0));
    for (pointer, forged, complaint) in [
        ("/moves/0/after/x/between/1", "0.1", "`after` is given"),
        ("/moves/0/until", "7", "`until` is given"),
        ("/moves/0/steps", "1/dt^2", "limited time"),
        ("/moves/0/steps", "1/2", "whole"),
    ] {
        let mut run = room.clone();
        *run.pointer_mut(pointer).unwrap() = forged.into();
        let run = replay(&run);
        assert!(run.code == Some(2) && run.stderr.contains(complaint), "{run:?}");
    }
    let mut beyond = saved(&folder, "Floor");
    beyond["moves"] = json!([{"steps": "(7/10)/dt", "choices": []}]);
    assert!(replay(&beyond).stderr.contains("assumption"));
    beyond["version"] = 1.into();
    assert_eq!(replay(&beyond).code, Some(2));
}

#[test]
fn a_flow_is_drawn_as_a_curve() {
    for machine in ["Decay", "Jerk"] {
        let picture = run(&flows(), &format!("{machine} --format svg")).stdout;
        let curve = picture.lines().find(|line| line.contains(r#"class="wave""#)).unwrap();
        assert!(curve.matches(',').count() > 20, "{picture}");
    }
}
