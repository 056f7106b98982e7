//! What symbols, types and constructors are called in printed text.

use crate::collections::{Map, Set};
use crate::kernel::{Constructor, Sort, Symbol};

/// Something that has a name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Named {
    Symbol(Symbol),
    Sort(Sort),
    Constructor(Constructor),
    Field(Constructor, usize),
}

impl Named {
    /// The name that it was made with. Two things may share one.
    pub fn own_name(self) -> &'static str {
        match self {
            Named::Symbol(symbol) => symbol.name(),
            Named::Sort(sort) => sort.name(),
            Named::Constructor(constructor) => constructor.name(),
            Named::Field(constructor, index) => &constructor.fields()[index].name,
        }
    }
}

/// Names that stand in for things' own, and the words that are no longer free.
#[derive(Default)]
pub struct Names {
    given: Map<Named, String>,
    taken: Set<String>,
    /// The definitions that no rule may mention.
    pub temporal: Set<Symbol>,
}

impl Names {
    /// No names yet, and none of these words to be given.
    pub fn avoiding<'a>(words: impl Iterator<Item = &'a str>) -> Names {
        Names { taken: words.map(str::to_owned).collect(), ..Names::default() }
    }

    /// Takes a word that can be declared, and that is as like `wanted` as is still possible.
    pub fn take(&mut self, wanted: &str) -> String {
        let plain = wanted.replace(['.', '(', ','], "_").replace([')', ' '], "");
        let numbered = (2..).map(|number| format!("{plain}_{number}"));
        let free =
            std::iter::once(plain.clone()).chain(numbered).find(|name| self.taken.insert(name.clone()));
        free.expect("the numbers do not end")
    }

    /// Gives the thing a name that nothing else has.
    pub fn give(&mut self, named: Named) {
        let name = self.take(named.own_name());
        self.given.insert(named, name);
    }

    /// Has the thing print as this text.
    pub fn set(&mut self, named: Named, text: String) {
        self.given.insert(named, text);
    }

    /// What the thing is called.
    pub fn of(&self, named: Named) -> &str {
        self.given.get(&named).map_or(named.own_name(), String::as_str)
    }

    pub(super) fn has(&self, word: &str) -> bool {
        self.taken.contains(word)
    }
}
