//! The toolkit over the kernel's terms. It knows nothing of machines, and makes no claim of its own.
//!
//! | To | Use |
//! | --- | --- |
//! | Take a term apart | [`Shape`], [`Comparison`], [`Parts`], [`expansion`], [`conjuncts`] |
//! | Visit its subterms, each once | [`subterms`], [`dependencies`], or [`reachable`] with your own edges |
//! | Change its subterms, each once | [`rewritten`] |
//! | Build a formula without trivial parts | [`connectives`] |
//! | Build or recognise a derived form of sets and sequences | [`collections`] |
//! | Compare sorts that have type variables | [`matched`] |
//! | Fold its constants | [`simplified`] |
//!
//! Terms share their parts, so a tree may be exponentially larger than its graph. Every walk here
//! remembers what it has seen; a hand-written recursion seldom does.

pub mod collections;
pub mod connectives;
mod fold;
mod shape;
mod sorts;
mod substitution;
#[cfg(test)]
mod tests;
mod walk;

pub use fold::simplified;
pub use shape::{
    Comparison, Parts, Shape, conjuncts, expansion, innermost, internal_part, is_connective, meaning, opened,
    truth,
};
pub use sorts::{are_kin, matched};
pub use substitution::{copies, hiding, pairs, put, terms};
pub use walk::{dependencies, reachable, rewritten, subterms, symbols_in};
