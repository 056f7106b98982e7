//! A claim as a script of its own, for a reviewer to read.
//!
//! The script is printed from the terms that the kernel is given, not copied from the source. So it has
//! no instance, scheme, type parameter, `LOCAL`, part, input or `refines`, no import but `collections`,
//! and no two things in it have one name. Read back, it makes the same claim.

mod contents;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::check::Claim;
use crate::collections::Map;
use crate::elaborate::{Environment, Remark, builtin_names};
use crate::kernel::{Sort, Symbol, Term};
use crate::logic::collections::Function;
use crate::logic::{expansion, terms};
use crate::print::{self, Named, Names};
use crate::semantics::{self, Machine, Place, Refinement, Role, RuleKind, Runs};
use crate::syntax::ast::Extent;
use contents::{Contents, at_own_types, clauses, machine_of};

/// The script, or why there is none.
pub(crate) fn script(claim: &Claim) -> Result<String, String> {
    let (environment, formula) = match claim {
        Claim::Theorem(theorem) => match theorem.claim {
            semantics::Claim::Runs(_, formula) => {
                (&theorem.environment, Refinement::of(formula).map_or(Some(formula), |_| expansion(formula)))
            }
            _ => (&theorem.environment, Some(theorem.claim.formula())),
        },
        Claim::Defined(machine) | Claim::Consistent(machine) => (&machine.environment, None),
        Claim::Witness(witness) => (&witness.environment, Some(witness.target)),
        Claim::Blocked(_) => return Err(format!("`{}` rests on a declaration with an error", claim.name())),
    };
    let machine = claim.machine().map(|declared| &declared.machine);
    let roots = machine.into_iter().flat_map(|machine| clauses(machine)).chain(formula).collect();
    let contents = Contents::of(roots, environment);
    let mut writer = Writer::new(environment, &contents, machine);
    if contents.has_collections() {
        writer.declare("import collections", "", "");
    }
    contents.sorts.iter().filter(|sort| sort.element().is_none()).for_each(|sort| writer.sort(*sort));
    let mut write = || {
        contents.symbols.iter().try_for_each(|symbol| writer.symbol(*symbol))?;
        let subject = machine.map_or(Some(String::new()), |machine| writer.machine(machine))?;
        formula.map_or(Some(()), |formula| writer.claim(claim, &subject, formula))
    };
    write().ok_or_else(|| format!("`{}` is too large to be written out", claim.name()))?;
    Ok(writer.text.trim_start().to_owned())
}

/// Each method gives nothing if a term is too large.
struct Writer<'a> {
    environment: &'a Environment,
    names: Names,
    /// The name of each machine, and whether it has been written.
    machines: Map<*const Machine, (String, bool)>,
    text: String,
}

impl<'a> Writer<'a> {
    fn new(environment: &'a Environment, contents: &Contents, machine: Option<&Arc<Machine>>) -> Self {
        let mut named = Vec::from_iter(
            contents.sorts.iter().copied().filter(|it| it.element().is_none()).map(Named::Sort),
        );
        for sort in &contents.sorts {
            let Sort::Data(datatype) = sort else { continue };
            for constructor in datatype.constructors() {
                named.push(Named::Constructor(constructor));
                named.extend((0..constructor.fields().len()).map(|index| Named::Field(constructor, index)));
            }
        }
        let is_declared = |symbol: &Symbol| machine_of(*symbol, environment).is_none();
        named.extend(contents.symbols.iter().copied().filter(is_declared).map(Named::Symbol));
        // A name that is plain already has the first right to itself.
        named.sort_by_key(|named| named.own_name().contains('.'));
        let functions = Function::ALL.map(|(_, name)| name).into_iter().chain(["Set", "Seq"]);
        let mut names =
            Names::avoiding(builtin_names().chain(functions.filter(|_| contents.has_collections())));
        named.into_iter().for_each(|named| names.give(named));
        for (sort, layout, element) in
            contents.sorts.iter().filter_map(|it| Some((*it, it.layout()?, it.element()?)))
        {
            names.set(Named::Sort(sort), format!("{layout:?}({})", names.of(Named::Sort(element))));
        }
        let is_temporal = |it: &&Symbol| {
            matches!(environment.remark(**it), Some(Remark::Defined { is_temporal: true, .. }))
        };
        names.temporal.extend(contents.symbols.iter().filter(is_temporal));
        let mut machines = Map::default();
        let others =
            contents.symbols.iter().filter_map(|it| Some((Some(*it), machine_of(*it, environment)?)));
        for (symbol, machine) in machine.map(|machine| (None, machine)).into_iter().chain(others) {
            let (name, _) =
                machines.entry(Arc::as_ptr(machine)).or_insert_with(|| (names.take(&machine.name), false));
            symbol.inspect(|symbol| names.set(Named::Symbol(*symbol), format!("hasSuccessor({name})")));
        }
        Writer { environment, names, machines, text: String::new() }
    }

    /// Adds a declaration, after a comment if its name is not the one that reports use.
    fn declare(&mut self, text: &str, own: &str, given: &str) {
        let gap = if text.contains('\n') || self.text.ends_with("\n\n") { "\n" } else { "" };
        self.text.truncate(self.text.trim_end().len());
        let origin = if own == given { String::new() } else { format!("// {own}\n") };
        let after = if text.contains('\n') { "\n\n" } else { "\n" };
        self.text.push_str(&format!("\n{gap}{origin}{text}{after}"));
    }

    fn declare_named(&mut self, named: Named, text: &str) {
        let given = self.names.of(named).to_owned();
        self.declare(text, named.own_name(), &given);
    }

    fn sort(&mut self, sort: Sort) {
        let name = |named| self.names.of(named);
        let text = match sort {
            Sort::Data(datatype) => {
                let constructors = datatype.constructors().map(|constructor| {
                    let fields = constructor.field_sorts().enumerate().map(|(index, sort)| {
                        format!("{}: {}", name(Named::Field(constructor, index)), name(Named::Sort(sort)))
                    });
                    call(name(Named::Constructor(constructor)), fields)
                });
                format!("type {} = {}", name(Named::Sort(sort)), Vec::from_iter(constructors).join(" | "))
            }
            _ if sort.is_finite() => format!("finite type {}", name(Named::Sort(sort))),
            _ => format!("type {}", name(Named::Sort(sort))),
        };
        self.declare_named(Named::Sort(sort), &text);
    }

    fn symbol(&mut self, symbol: Symbol) -> Option<()> {
        let (name, result) =
            (self.names.of(Named::Symbol(symbol)), self.names.of(Named::Sort(symbol.result())));
        let place = semantics::place(symbol);
        let sorts = &symbol.params()[place.variables().len()..];
        let head = |params: &[Symbol]| print::Declaration::new(&self.names, place, name, params);
        let text = match (self.environment.remark(symbol), semantics::role(symbol)) {
            (Some(Remark::HasSuccessor(machine)), _) => return self.machine(machine).map(drop),
            (Some(Remark::Defined { params, measure, .. }), _) => {
                let (params, measure) = at_own_types(symbol, params, *measure)?;
                let body = symbol.on(&terms(&[&place.variables()[..], &params].concat())).unfolded()?;
                let mut head = head(&params);
                let measure = match measure {
                    Some(measure) => head.then(" decreasing", measure)?,
                    None => String::new(),
                };
                head.then(&format!("def {}: {result}{measure} =", head.text), body)?
            }
            (_, Some(Role::Named(rule))) => {
                let mut head = head(&rule.params);
                head.then(&format!("rule {} =", head.text), rule.body.shown())?
            }
            (_, Some(Role::Generic(_))) => {
                format!(
                    "rule {}",
                    head(&Vec::from_iter(sorts.iter().map(|sort| Symbol::variable("x", *sort)))).text
                )
            }
            _ => {
                let kind = match place {
                    Place::Static if symbol.is_standard() => "standard static",
                    Place::Static => "static",
                    _ => "dynamic",
                };
                let sorts = sorts.iter().map(|sort| self.names.of(Named::Sort(*sort)).to_owned());
                format!("{kind} {}: {result}", call(name, sorts))
            }
        };
        self.declare_named(Named::Symbol(symbol), &text);
        Some(())
    }

    fn clause(&self, start: &str, term: Term) -> Option<String> {
        print::Declaration::new(&self.names, Place::State, "", &[]).then(start, term)
    }

    /// Writes the machine unless that is done, and gives its name.
    fn machine(&mut self, machine: &Arc<Machine>) -> Option<String> {
        let (name, is_written) = &mut self.machines[&Arc::as_ptr(machine)];
        let name = name.clone();
        if !std::mem::replace(is_written, true) {
            let flow =
                (!matches!(machine.flow.kind(), RuleKind::Skip)).then(|| ("  flow", machine.flow.shown()));
            let assumptions = machine.assumptions.iter().map(|assumption| ("  assume", *assumption));
            let clauses = [("  init", machine.init), ("  step", machine.step.shown())].into_iter();
            let lines = clauses.chain(flow).chain(assumptions).map(|(word, term)| self.clause(word, term));
            let lines = lines.collect::<Option<Vec<_>>>()?.join("\n");
            self.declare(&format!("machine {name}\n{lines}\nend"), &machine.name, &name);
        }
        Some(name)
    }

    fn claim(&mut self, claim: &Claim, machine: &str, formula: Term) -> Option<()> {
        let name = self.names.take(&claim.name());
        let text = match claim {
            Claim::Theorem(theorem) => {
                let subject = match theorem.claim.runs() {
                    Some(Runs::Of(_)) => format!(" {machine} |="),
                    Some(Runs::All) => " |=".to_owned(),
                    None => String::new(),
                };
                self.clause(&format!("theorem {name}:{subject}"), formula)?
                    + "\n  by auto // the proof is left out"
            }
            Claim::Witness(witness) if witness.extent == Extent::Keeps => {
                self.clause(&format!("witness {name}: {machine} keeps"), formula)?
            }
            _ => self.clause(&format!("witness {name}: {machine} reaches"), formula)?,
        };
        self.declare(&text, &claim.name(), &name);
        self.text.truncate(self.text.trim_end().len() + 1);
        Some(())
    }
}

/// `name(a, b)`, or the name alone.
fn call(name: &str, parts: impl Iterator<Item = String>) -> String {
    let parts = Vec::from_iter(parts);
    if parts.is_empty() { name.to_owned() } else { format!("{name}({})", parts.join(", ")) }
}
