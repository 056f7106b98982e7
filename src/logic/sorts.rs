//! Sorts as patterns over their type variables.

use crate::kernel::{OpenType, Sort};

/// Whether two sorts differ in their type arguments at most.
pub fn are_kin(a: Sort, b: Sort) -> bool {
    match (a, b) {
        (Sort::Data(a), Sort::Data(b)) => a.head() == b.head(),
        (Sort::Collection(a), Sort::Collection(b)) => a.layout() == b.layout(),
        _ => a == b,
    }
}

/// What stands in `sort` at each place of a type variable in `pattern`, as far as they have one shape.
pub fn matched(pattern: Sort, sort: Sort) -> Vec<(OpenType, Sort)> {
    match pattern {
        Sort::Open(variable) if variable.is_variable() => vec![(variable, sort)],
        _ if pattern.is_generic() && are_kin(pattern, sort) => {
            let pairs = pattern.arguments().into_iter().zip(sort.arguments());
            pairs.flat_map(|(pattern, sort)| matched(pattern, sort)).collect()
        }
        _ => Vec::new(),
    }
}
