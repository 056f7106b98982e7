//! Random claims, each written twice: plainly, and dressed in all the means to say a thing once.

use fastrand::Rng;

const VOCABULARY: &str = "import collections
def same[T](value: T): T = value
type P  finite type F
type Owner = nobody | owner(id: P) | both(left: Int, right: F)
static c: Int  standard static k: Real  static p0: P  static f0: F  static w(Nat): Int
dynamic x, y: Int  dynamic r: Real  dynamic b: Bool  dynamic lock: Owner  dynamic who: P
dynamic a(Int): Int  dynamic g(Int, Int): Int  dynamic on(P): Bool
rule Any(n: Int)
";

/// Names of the vocabulary that a bound variable may hide, and that renaming changes.
const NAMES: [&str; 12] = ["c", "k", "p0", "f0", "w", "x", "y", "r", "b", "lock", "who", "a"];

/// These fix the order in which a fingerprint meets the symbols.
const STATICS: &str = "c + k + w(0) = c + k + w(0) and p0 = p0 and f0 = f0";
const DYNAMICS: &str = "x + y + r + a(0) + g(0, 0) = x + y + r + a(0) + g(0, 0) and (b or not b)";

/// One text in its two forms.
#[derive(Clone, Default)]
struct Text {
    plain: String,
    dressed: String,
}

fn both(plain: impl Into<String>, dressed: impl Into<String>) -> Text {
    Text { plain: plain.into(), dressed: dressed.into() }
}

fn same(text: &str) -> Text {
    both(text, text)
}

/// The template in brackets, with the parts for `$0`, `$1` and so on.
fn fill(template: &str, parts: &[Text]) -> Text {
    let with = |form: fn(&Text) -> &String| {
        let mut pieces = template.split('$');
        let first = pieces.next().unwrap().to_owned();
        pieces.fold(first, |text, piece| {
            text + form(&parts[piece[..1].parse::<usize>().unwrap()]) + &piece[1..]
        })
    };
    both(with(|text| &text.plain), with(|text| &text.dressed))
}

/// The text with each name changed as `rename` says.
pub fn renamed(text: &str, rename: impl Fn(&str) -> Option<String>) -> String {
    let pieces = text.split_inclusive(|letter: char| !letter.is_alphanumeric());
    let change = |piece: &str| {
        let word = piece.trim_end_matches(|letter: char| !letter.is_alphanumeric());
        rename(word).map_or(piece.to_owned(), |new| new + &piece[word.len()..])
    };
    pieces.map(change).collect()
}

fn mentions(text: &str, name: &str) -> bool {
    text.split(|letter: char| !letter.is_alphanumeric()).any(|word| word == name)
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Static,
    /// As in a rule.
    State,
    Run,
    Interval,
}

#[derive(Clone)]
struct Scope {
    place: Place,
    is_internal: bool,
    variables: Vec<(Text, &'static str)>,
    /// The parameters of the scheme around this point.
    location: Option<Text>,
    rule: Option<Text>,
}

impl Scope {
    fn at(&self, place: Place) -> Scope {
        Scope { place, ..self.clone() }
    }

    fn with(&self, variable: Text, sort: &'static str) -> Scope {
        Scope { variables: [&self.variables[..], &[(variable, sort)]].concat(), ..self.clone() }
    }

    /// The scope inside a declaration that takes the variables, with its parameters and its arguments.
    fn lifted(&self) -> (Scope, Vec<String>, Vec<String>) {
        let params = self.variables.iter().map(|(name, sort)| format!("{}: {sort}", name.dressed));
        let args = self.variables.iter().map(|(name, _)| name.dressed.clone());
        (Scope { location: None, rule: None, ..self.clone() }, params.collect(), args.collect())
    }
}

fn call(name: &str, parts: &[String]) -> String {
    if parts.is_empty() { name.to_owned() } else { format!("{name}({})", parts.join(", ")) }
}

/// What an instance binds, as the plain text has it.
#[derive(Default)]
struct Bindings {
    /// For `out: a(…)` and for `row: g(…)`.
    index: String,
    /// For a dynamic symbol, a static one, a definition and a rule.
    level: String,
    limit: String,
    holds: String,
    act: String,
}

pub struct Generator {
    rng: Rng,
    made: usize,
    /// The declarations that the dressed text needs.
    declarations: Vec<String>,
    bindings: Option<Bindings>,
    is_dressing: bool,
}

/// A plain file, and files of which the last, `main.ntasm`, makes the same claim.
pub struct Sample {
    pub plain: String,
    pub dressed: Vec<(&'static str, String)>,
}

const SORTS: [&str; 6] = ["Int", "Int", "Real", "Bool", "P", "Owner"];

impl Generator {
    pub fn sample(seed: u64) -> Sample {
        let (made, declarations, bindings, is_dressing) = Default::default();
        let mut this = Generator { rng: Rng::with_seed(seed), made, declarations, bindings, is_dressing };
        let top = Scope {
            place: Place::State,
            is_internal: true,
            variables: Vec::new(),
            location: None,
            rule: None,
        };
        if this.rng.bool() {
            let (index, level, holds) =
                (this.term("Int", &top, 1), this.term("Int", &top, 1), this.term("Bool", &top, 1));
            let (limit, act) = (this.term("Real", &top.at(Place::Static), 1), this.rule(&top, 1));
            let [index, level, limit, holds, act] = [index, level, limit, holds, act].map(|text| text.plain);
            this.bindings = Some(Bindings { index, level, limit, holds, act });
        }
        this.is_dressing = true;
        let claim = this.claim(&top);
        Sample { plain: format!("{VOCABULARY}{}", claim.plain), dressed: this.files(&claim.dressed) }
    }

    fn claim(&mut self, top: &Scope) -> Text {
        let free = Scope { is_internal: false, ..top.clone() };
        let (kind, known) = (self.rng.usize(..8), same(&format!("{STATICS} and {DYNAMICS}")));
        if kind < 2 {
            let (place, subject) =
                [(Place::Static, same(STATICS)), (Place::Run, fill("|= $0", &[known]))][kind].clone();
            return fill(
                "theorem claim: $0 -> $1 by auto",
                &[subject, self.term("Bool", &free.at(place), 4)],
            );
        }
        let parts = [
            known,
            self.term("Bool", top, 1),
            self.rule(top, 3),
            self.rule(top, 0),
            self.term("Bool", &free, 1),
        ];
        let step = self.pick(&["$2", "$2", "LOCAL old: Int IN old := old + x || $2"]);
        let machine = fill(&format!("machine M init $0 and $1 step {step} flow $3 assume $4 end\n"), &parts);
        match kind {
            2 => fill("$0witness claim: M reaches $1", &[machine, self.term("Bool", &free, 2)]),
            3 => fill(
                "$0theorem claim: M |= always (hasSuccessor(M))' or $1 by auto",
                &[machine, self.term("Bool", &free, 1)],
            ),
            _ => fill(
                "$0theorem claim: M |= $1 by auto",
                &[machine, self.term("Bool", &free.at(Place::Run), 3)],
            ),
        }
    }

    /// Spreads the declarations over an import and an instance, and renames some.
    fn files(&mut self, claim: &str) -> Vec<(&'static str, String)> {
        let cut = if self.bindings.is_some() { 0 } else { self.rng.usize(..=self.declarations.len()) };
        let (early, late) = self.declarations.split_at(cut);
        let (base, rest) = (format!("{VOCABULARY}{}", early.concat()), format!("{}{claim}\n", late.concat()));
        let declared = |word: &str| {
            NAMES.contains(&word) || word.starts_with('D') && mentions(&base, word) && word != "DO"
        };
        let rest =
            renamed(&rest, |word| (declared(word) && word.starts_with('D')).then(|| format!("base.{word}")));
        let mut files = match &self.bindings {
            None => {
                vec![("base.ntasm", base.clone()), ("main.ntasm", format!("import \"base.ntasm\"\n{rest}"))]
            }
            Some(Bindings { index, level, limit, holds, act }) => {
                let own = "dynamic out, level, row(Int), shift(Int): Int  static limit: Real  def Holds = b  rule Act = SKIP";
                let values = format!(
                    "out: a({index}), row: g({index}), level: {level}, shift(by0): by0 + {level}, \
                     limit: {limit}, Holds: {holds}, Act: {act}"
                );
                let main = format!("import \"base.ntasm\"\nimport \"part.ntasm\" as I({values})\n");
                vec![
                    ("base.ntasm", base.clone()),
                    ("part.ntasm", format!("import \"base.ntasm\"\n{own}\n{rest}")),
                    ("main.ntasm", main),
                ]
            }
        };
        let shift = self.rng.usize(..2 * NAMES.len());
        let other = |word: &str| {
            let index = NAMES.iter().position(|name| *name == word)?;
            Some(
                NAMES
                    .get((index + shift) % NAMES.len())
                    .filter(|_| shift < NAMES.len())
                    .map_or(format!("{word}é"), |it| (*it).to_owned()),
            )
        };
        files.iter_mut().for_each(|(_, text)| *text = renamed(text, other));
        files
    }

    fn name(&mut self, stem: &str) -> String {
        self.made += 1;
        format!("{stem}{}", self.made)
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.rng.usize(..choices.len())]
    }

    /// Has the bound variable hide a declared name that the dressed text does not use.
    fn hiding(&mut self, text: Text, variable: &str) -> Text {
        let other = self.pick(&NAMES);
        if !self.is_dressing || mentions(&text.dressed, other) {
            return text;
        }
        both(text.plain, renamed(&text.dressed, |word| (word == variable).then(|| other.to_owned())))
    }

    /// A template whose holes are `<kind>`, each filled at random.
    fn form(&mut self, template: &str, scope: &Scope, depth: usize) -> Text {
        let (mut text, mut parts, variable) = (String::new(), Vec::new(), self.name("v"));
        let (depth, sort) = (depth.saturating_sub(1), self.pick(&SORTS));
        let inner = scope.with(same(&variable), sort);
        let fields = scope.with(same(&variable), "Int");
        let template = template.replace("VAR", &variable).replace("SORT", sort);
        for (index, piece) in template.split('`').enumerate() {
            if index % 2 == 0 {
                text += piece;
                continue;
            }
            text += &format!("${}", parts.len());
            let (hole, scope) = match (piece.strip_suffix('+'), piece.strip_suffix('*')) {
                (Some(hole), _) => (hole, &inner),
                (_, Some(hole)) => (hole, &fields),
                _ => (piece, scope),
            };
            let state = Scope { is_internal: true, ..scope.at(Place::State) };
            parts.push(match hole {
                "rule" => self.rule(&state, depth),
                "run" => self.term("Bool", &scope.at(Place::Run), depth),
                "counted" => self.term("Bool", &state.at(Place::Run), depth),
                "interval" => self.term("Bool", &scope.at(Place::Interval), depth),
                "internal" => self.term("Bool", &Scope { is_internal: true, ..scope.clone() }, depth),
                "static" => self.term("Int", &scope.at(Place::Static), 0),
                _ => self.term(SORTS.into_iter().find(|sort| *sort == hole).unwrap(), scope, depth),
            });
        }
        self.hiding(fill(&format!("({text})"), &parts), &variable)
    }

    fn term(&mut self, sort: &'static str, scope: &Scope, depth: usize) -> Text {
        match self.rng.usize(..10) {
            _ if depth == 0 => self.leaf(sort, scope),
            0 if self.is_dressing => {
                let ((inner, params, args), name) = (scope.lifted(), self.name("D"));
                let body = self.term(sort, &inner, depth);
                self.declarations.push(format!("def {} = {}\n", call(&name, &params), body.dressed));
                // A prime on the name leaves the arguments behind, and they do not move.
                both(body.plain, call(&name, &args))
            }
            1 if self.is_dressing && sort == "Bool" => {
                let (name, fixed, of) = (self.name("v"), self.name("fixed"), self.pick(&SORTS));
                let value = self.term(of, &Scope { is_internal: true, ..scope.clone() }, depth - 1);
                let body = self.term(sort, &scope.with(both(&*fixed, &*name), of), depth);
                let plain = format!("(forall ({fixed}: {of}): {fixed} = {} -> {})", value.plain, body.plain);
                self.hiding(
                    both(plain, format!("(let {name} = {} in {})", value.dressed, body.dressed)),
                    &name,
                )
            }
            2 => {
                let hole = format!("`{sort}`");
                let template = match self.rng.bool() {
                    true => format!("if `Bool` then {hole} else {hole}"),
                    false => {
                        format!("match `Owner` case both(VAR, _): `{sort}*` case nobody, owner: {hole} end")
                    }
                };
                self.form(&template, scope, depth)
            }
            3 if scope.place == Place::Run => fill("($0)'", &[self.term(sort, scope, depth - 1)]),
            _ => {
                let template = self.pick(&forms(sort, scope));
                self.form(template, scope, depth)
            }
        }
    }

    fn leaf(&mut self, sort: &'static str, scope: &Scope) -> Text {
        let variables = Vec::from_iter(scope.variables.iter().filter(|it| it.1 == sort));
        if !variables.is_empty() && self.rng.bool() {
            return variables[self.rng.usize(..variables.len())].0.clone();
        }
        let reads = matches!(scope.place, Place::State | Place::Run);
        let primes = "'".repeat(if scope.place == Place::Run { self.rng.usize(..3) } else { 0 });
        let own = |name: &str| same(&format!("{name}{primes}"));
        let mut choices = match (sort, reads) {
            ("Int", true) => vec![own("x"), own("y"), same("c"), same("1")],
            ("Int", false) if scope.place == Place::Interval => vec![same("len"), same("c"), same("2")],
            ("Int", false) => vec![same("c"), same("0"), same("3")],
            ("Real", true) => vec![own("r"), own("now"), same("k"), same("dt")],
            ("Real", false) => vec![same("k"), same("dt"), same("0.5")],
            ("Bool", true) => vec![own("b"), own("on"), same("true")],
            ("Bool", false) => vec![same("true"), same("false")],
            ("P", true) => vec![own("who"), same("p0")],
            ("P", false) => vec![same("p0")],
            (_, true) => vec![own("lock"), same("nobody")],
            (_, false) => vec![same("nobody")],
        };
        if sort == "Bool" && reads {
            choices[1] = fill("$0(who)", &choices[1..2]);
        }
        choices.extend(scope.location.clone().filter(|_| sort == "Int" && scope.place == Place::State));
        if let Some(Bindings { index, level, limit, holds, .. }) = &self.bindings {
            let moved =
                |plain: &str, name: &str| both(format!("({plain}){primes}"), format!("{name}{primes}"));
            match (sort, reads) {
                ("Int", true) => choices.extend([
                    moved(&format!("a({index})"), "out"),
                    moved(level, "level"),
                    both(format!("g{primes}(({index}){primes}, x)"), format!("row{primes}(x)")),
                    both(format!("(y + ({level}){primes})"), format!("shift{primes}(y)")),
                ]),
                ("Bool", true) => choices.push(moved(holds, "Holds")),
                ("Real", _) => choices.push(both(limit, "limit")),
                _ => {}
            }
        }
        choices.swap_remove(self.rng.usize(..choices.len()))
    }

    fn rule(&mut self, scope: &Scope, depth: usize) -> Text {
        match self.rng.usize(..8) {
            _ if depth == 0 => self.update(scope),
            0 if self.is_dressing => {
                let ((inner, params, args), name) = (scope.lifted(), self.name("D"));
                let body = self.rule(&inner, depth - 1);
                self.declarations.push(format!("rule {} = {}\n", call(&name, &params), body.dressed));
                both(body.plain, call(&name, &args))
            }
            1 | 2 if self.is_dressing => {
                let ((inner, mut params, mut args), name) = (scope.lifted(), self.name("D"));
                let (location, rule) = (self.location(scope), self.rule(scope, depth - 1));
                let (value, variable) = (self.term("Int", scope, 1), self.name("v"));
                params.extend([format!("{variable}: Int"), "dynamic target: Int".into(), "rule Rest".into()]);
                args.extend([value.dressed, location.dressed, rule.dressed]);
                let (location, rule) = (Some(both(location.plain, "target")), Some(both(rule.plain, "Rest")));
                let body = self.rule(
                    &Scope { location, rule, ..inner.with(both(value.plain, variable), "Int") },
                    depth - 1,
                );
                self.declarations.push(format!("rule {} = {}\n", call(&name, &params), body.dressed));
                both(body.plain, call(&name, &args))
            }
            3 if self.is_dressing => {
                let (name, sort) = (self.name("v"), self.pick(&SORTS));
                let value = self.term(sort, scope, 1);
                let body = self.rule(&scope.with(both(value.plain, &*name), sort), depth - 1);
                self.hiding(
                    both(body.plain, format!("(LET {name} = {} IN {})", value.dressed, body.dressed)),
                    &name,
                )
            }
            _ => {
                let template = self.pick(&RULES);
                self.form(template, scope, depth)
            }
        }
    }

    fn location(&mut self, scope: &Scope) -> Text {
        let index = self.leaf("Int", scope);
        let mut choices = vec![same("x"), same("y"), fill("a($0)", std::slice::from_ref(&index))];
        choices.extend([scope.location.clone(), scope.location.clone()].into_iter().flatten());
        if let Some(bound) = &self.bindings {
            choices.push(both(format!("a({})", bound.index), "out"));
            choices.push(both(
                format!("g({}, {})", bound.index, index.plain),
                format!("row({})", index.dressed),
            ));
        }
        choices.swap_remove(self.rng.usize(..choices.len()))
    }

    fn update(&mut self, scope: &Scope) -> Text {
        match (self.rng.usize(..6), &scope.rule, &self.bindings) {
            (0 | 1, Some(rule), _) => rule.clone(),
            (2, _, Some(bound)) => both(&*bound.act, "Act"),
            (0 | 3, ..) => {
                let template = self.pick(&[
                    "SKIP",
                    "HALT",
                    "b := `Bool`",
                    "on(`P`) := `Bool`",
                    "lock := `Owner`",
                    "r := `Real`",
                ]);
                self.form(template, scope, 2)
            }
            _ => fill("($0 := $1)", &[self.location(scope), self.term("Int", scope, 1)]),
        }
    }
}

/// A hole with `+` sees the variable of a binder, one with `*` that of a pattern.
const RULES: [&str; 7] = [
    "`rule` || `rule`",
    "`rule` OR `rule` OR `rule`",
    "IF `Bool` THEN `rule` ELIF `Bool` THEN `rule` ELSE `rule`",
    "CHOOSE (VAR: SORT): `Bool+` IN `rule+`",
    "CHOOSE (VAR: SORT) IN `rule+`",
    "FORALL (VAR: SORT): `Bool+` DO `rule+`",
    "match `Owner` case both(VAR, _): `rule*` case _: `rule` end",
];

/// The forms of a term of this sort, separated by `¦`.
fn forms(sort: &str, scope: &Scope) -> Vec<&'static str> {
    let (reads, external) = (matches!(scope.place, Place::State | Place::Run), !scope.is_internal);
    let groups: &[(bool, &'static str)] = match sort {
        "Int" => &[
            (
                true,
                "`Int` + `Int` - `Int`¦-`Int`¦`Int` * `Int`¦`Int` div `Int`¦`Int` mod `Int`¦`Int`^2¦abs(`Int`)",
            ),
            (
                true,
                "min(`Int`, `Int`)¦max(`Int`, `Int`)¦floor(`Real`)¦ceil(`Real`)¦left(`Owner`)¦w(max(`Int`, 0))",
            ),
            (
                true,
                "count (VAR: F): VAR = f0 or `internal`¦sum (VAR: F): if `internal` then 2 else 0¦same(`Int`)",
            ),
            (true, "card(set (VAR: F): `internal`)¦item(append(append(emptySeq, -1), `Int`), `Int`)"),
            (reads, "a(`Int`)¦g(`Int`, `Int`)"),
            (scope.place == Place::Run, "a'(`Int`)¦g''(`Int`, `Int`)"),
            (scope.place == Place::Interval, "#`counted`¦#`counted`¦#`counted`"),
        ],
        "Real" => &[(true, "`Real` / `Real`¦`Real` - `Int`¦`Real` * `Real` / 3"), (external, "st(`Real`)")],
        "P" => &[(true, "id(`Owner`)")],
        "Owner" => &[(true, "owner(`P`)¦both(`Int`, f0)")],
        _ => &[
            (
                true,
                "`Bool` and `Bool`¦`Bool` or `Bool`¦not `Bool`¦`Bool` -> `Bool`¦`Bool` <-> `Bool`¦`Bool` != `Bool`",
            ),
            (
                true,
                "`Int` = `Int`¦`Int` < `Real` <= `Int`¦`Int` > `Int`¦`Real` >= `Real`¦`Owner` != `Owner`¦`P` = `P`",
            ),
            (true, "`P` ∈ insert(∅, `P`) ∪ insert(∅, p0)¦some(`Owner`) != none"),
            (true, "forall (VAR: SORT): `Bool+`¦exists (VAR: SORT): `Bool+`"),
            (
                external,
                "standard(`P`)¦limited(`Real`)¦unlimited(`Int`)¦infinitesimal(`Real`)¦appreciable(`Real`)",
            ),
            (external, "`Real` ~= `Real`¦sameMagnitude(`Real`, `Real`)"),
            (reads, "on(`P`)¦enabled(`rule`)¦hasChoice(`rule`)"),
            (
                scope.place == Place::Run,
                "always `run`¦eventually `run`¦always `run`¦first¦infinite¦wf(`rule`)¦sf(`rule`)",
            ),
            (
                scope.place == Place::Run,
                "taken(`rule`)¦takenAlone(`rule`)¦takenVacuously(`rule`)¦taken(Any(c))",
            ),
            (scope.place == Place::Run, "takenNonvacuously(`rule`)¦starts(`interval`)¦ends(`interval`)"),
            (scope.place == Place::Run, "bar(`interval`, `interval`)"),
            (scope.place == Place::Interval, "[`counted`]¦{`counted`}¦`Bool`; `Bool`¦`Bool`; `Bool`; `Bool`"),
            (
                matches!(scope.place, Place::Run | Place::Interval),
                "everywhere `interval`¦somewhere `interval`",
            ),
            (matches!(scope.place, Place::Run | Place::Interval), "next(`Bool`)¦until(`Bool`, `Bool`)"),
            (
                matches!(scope.place, Place::Run | Place::Interval),
                "unless(`Bool`, `Bool`)¦ba(`rule`, `static`)",
            ),
            (matches!(scope.place, Place::Run | Place::Interval) && external, "la(`rule`)"),
        ],
    };
    groups.iter().filter(|group| group.0).flat_map(|group| group.1.split('¦')).collect()
}
