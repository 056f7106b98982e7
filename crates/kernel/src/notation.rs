//! The labels of [`Op::Notation`](crate::Op::Notation). No rule reads them: a notation means its first
//! argument, and the label only tells the other stages how the term was written.

macro_rules! notations {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// How a term was written. Each is documented by the arguments that follow its meaning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Notation {
            $($(#[$doc])* $variant,)*
        }

        impl Notation {
            /// The word or the sign by which users know it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Notation::$variant => $name,)*
                }
            }
        }
    };
}

notations! {
    /// The ends of the interval.
    Count = "#",
    /// The location and the value.
    Assign = ":=",
    /// The ends of the interval.
    Chop = ";",
    /// `forall variables: condition -> rule`
    ChooseRule = "CHOOSE",
    /// `forall variables: condition -> rule`
    ForallRule = "FORALL",
    /// Nothing.
    Halt = "HALT",
    /// The condition and the two rules.
    IfRule = "IF",
    /// The rules.
    OrRule = "OR",
    /// Nothing.
    Skip = "SKIP",
    /// The ends of the interval.
    Phase = "[]",
    /// The operand.
    Abs = "abs",
    /// The position.
    Always = "always",
    /// The operand.
    Appreciable = "appreciable",
    /// The place, the rule and the bound.
    BoundedActivity = "ba",
    /// The position.
    Bar = "bar",
    /// Nothing. It keeps a sum whole in a search.
    Bracket = "bracket",
    /// The operand.
    Ceil = "ceil",
    /// The position and the rule.
    Enabled = "enabled",
    /// The position.
    Ends = "ends",
    /// The position.
    Eventually = "eventually",
    /// The place: a position, or the ends of an interval.
    Everywhere = "everywhere",
    /// The position.
    First = "first",
    /// The position and the rule.
    HasChoice = "hasChoice",
    /// The place and the rule.
    LimitedActivity = "la",
    /// The ends of the interval.
    Len = "len",
    /// The two operands.
    Max = "max",
    /// The two operands.
    Min = "min",
    /// The two operands.
    Mod = "mod",
    /// The place.
    Next = "next",
    /// The position.
    Now = "now",
    /// The two operands.
    SameMagnitude = "sameMagnitude",
    /// The position and the rule.
    StrongFairness = "sf",
    /// The place.
    Somewhere = "somewhere",
    /// The position.
    Starts = "starts",
    /// The position and the rule.
    Taken = "taken",
    /// The position and the rule.
    TakenAlone = "takenAlone",
    /// The position and the rule.
    TakenNonvacuously = "takenNonvacuously",
    /// The position and the rule.
    TakenVacuously = "takenVacuously",
    /// The place.
    Unless = "unless",
    /// The operand.
    Unlimited = "unlimited",
    /// The place.
    Until = "until",
    /// The position and the rule.
    WeakFairness = "wf",
    /// The ends of the interval.
    Throughout = "{}",
    /// The rules.
    Parallel = "||",
    /// The two operands.
    Near = "~=",
}
