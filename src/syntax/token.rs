//! The tokens. They carry no text: a span finds it in the source.

use logos::Logos;

use super::ast::{Comparison, Operator, Quantifier};
use crate::source::{FileId, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0B\x0C\p{Zs}]+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
#[rustfmt::skip]
pub(super) enum Kind {
    #[regex(r"[_\p{XID_Start}]\p{XID_Continue}*")] Word,
    #[regex(r"[0-9]+(\.[0-9]+)?")] Numeral,
    #[regex(r#""[^"\n]*""#)] Text,

    #[token("import")] Import,
    #[token("type")] Type,
    #[token("finite")] Finite,
    #[token("standard")] Standard,
    #[token("static")] Static,
    #[token("dynamic")] Dynamic,
    #[token("def")] Def,
    #[token("rule")] Rule,
    #[token("machine")] Machine,
    #[token("theorem")] #[token("lemma")] Theorem,
    #[token("witness")] Witness,

    #[token("init")] Init,
    #[token("step")] Step,
    #[token("flow")] Flow,
    #[token("assume")] Assume,
    #[token("defined")] Defined,
    #[token("end")] End,
    #[token("reaches")] Reaches,
    #[token("by")] By,
    #[token("proof")] Proof,
    #[token("qed")] Qed,
    #[token("using")] Using,
    #[token("have")] Have,
    #[token("case")] Case,

    #[token("forall")] #[token("∀")] Forall,
    #[token("exists")] #[token("∃")] Exists,
    #[token("if")] If,
    #[token("then")] Then,
    #[token("else")] Else,
    #[token("let")] Let,
    #[token("in")] In,
    #[token("match")] Match,
    #[token("true")] True,
    #[token("false")] False,
    #[token("always")] Always,
    #[token("eventually")] Eventually,
    #[token("everywhere")] #[token("□")] Everywhere,
    #[token("somewhere")] #[token("◇")] Somewhere,

    #[token("SKIP")] Skip,
    #[token("HALT")] Halt,
    #[token("IF")] RuleIf,
    #[token("THEN")] RuleThen,
    #[token("ELIF")] RuleElif,
    #[token("ELSE")] RuleElse,
    #[token("CHOOSE")] Choose,
    #[token("FORALL")] RuleForall,
    #[token("LET")] RuleLet,
    #[token("LOCAL")] Local,
    #[token("IN")] RuleIn,
    #[token("DO")] Do,
    #[token("||")] Parallel,
    #[token("OR")] Choice,
    #[token(":=")] Assign,

    #[token("<->")] #[token("↔")] Iff,
    #[token("->")] #[token("→")] Implies,
    #[token(";")] Chop,
    #[token("or")] #[token("\\/")] #[token("∨")] Or,
    #[token("and")] #[token("/\\")] #[token("∧")] And,
    #[token("not")] #[token("¬")] Not,
    #[token("=")] Equal,
    #[token("!=", |_| Comparison::Unequal)] #[token("≠", |_| Comparison::Unequal)]
    #[token("<", |_| Comparison::Less)] #[token(">", |_| Comparison::Greater)]
    #[token("<=", |_| Comparison::AtMost)] #[token("≤", |_| Comparison::AtMost)]
    #[token(">=", |_| Comparison::AtLeast)] #[token("≥", |_| Comparison::AtLeast)]
    #[token("~=", |_| Comparison::Near)] #[token("≃", |_| Comparison::Near)]
    #[token("∈", |_| Comparison::In)] #[token("∉", |_| Comparison::NotIn)]
    #[token("⊆", |_| Comparison::Subset)]
    Compare(Comparison),
    #[token("∪", |_| Operator::Union)] #[token("∖", |_| Operator::Difference)]
    #[token("++", |_| Operator::Concat)]
    Combine(Operator),
    #[token("∩")] Intersection,
    #[token("∅")] EmptySet,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Times,
    #[token("/")] Slash,
    #[token("div")] Div,
    #[token("mod")] Mod,
    #[token("^")] Caret,
    #[token("#")] Hash,
    #[token("'")] Prime,

    #[token("(")] OpenRound,
    #[token(")")] CloseRound,
    #[token("[")] OpenSquare,
    #[token("]")] CloseSquare,
    #[token("{")] OpenCurly,
    #[token("}")] CloseCurly,
    #[token(",")] Comma,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("|")] Bar,
    #[token("|=")] Models,

    /// Characters that make no token.
    Stray,
    // Words that the layout pass finds to be keywords in their place.
    As, Decreasing, Input, Keeps, Refines, Aggregate(Quantifier),
    // What the layout pass makes of an aligned list.
    AndList, OrList, ParallelList, ChoiceList, NextItem, EndList,
    // The first token tells the parser what to read, so that one table serves all entry points.
    StartDeclaration, StartSteps, StartExpr,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) span: Span,
    pub(super) starts_line: bool,
}

pub(super) fn tokenize(file: FileId, text: &str) -> Vec<Token> {
    let mut end_of_last = 0;
    let tokens = Kind::lexer(text).spanned().map(|(kind, range)| {
        let starts_line = end_of_last == 0 || text[end_of_last..range.start].contains('\n');
        end_of_last = range.end;
        Token { kind: kind.unwrap_or(Kind::Stray), span: Span::new(file, range), starts_line }
    });
    tokens.collect()
}

impl Kind {
    /// Whether an operand can end with this token, so that a sign after it is infix.
    pub(super) fn ends_operand(self) -> bool {
        use Kind::*;
        matches!(self, Word | Numeral | Text | True | False | Skip | Halt | Prime | End | Qed)
            || matches!(self, CloseRound | CloseSquare | CloseCurly | EndList | EmptySet)
    }

    /// The token that opens an aligned list of this sign.
    pub(super) fn list(self) -> Option<Kind> {
        match self {
            Kind::And => Some(Kind::AndList),
            Kind::Or => Some(Kind::OrList),
            Kind::Parallel => Some(Kind::ParallelList),
            Kind::Choice => Some(Kind::ChoiceList),
            _ => None,
        }
    }

    /// The token that ends the construct which this one opens.
    pub(super) fn closer(self) -> Option<Kind> {
        use Kind::*;
        Some(match self {
            OpenRound => CloseRound,
            OpenSquare => CloseSquare,
            OpenCurly => CloseCurly,
            If => Else,
            Let => In,
            RuleIf => RuleElse,
            Choose | RuleLet | Local => RuleIn,
            RuleForall => Do,
            Match | Machine => End,
            Proof => Qed,
            _ => return None,
        })
    }

    /// Whether this token ends or divides a construct, and so ends the lists opened inside it.
    pub(super) fn ends_lists(self) -> bool {
        use Kind::*;
        matches!(self, CloseRound | CloseSquare | CloseCurly | Comma | Then | Else | In)
            || matches!(self, RuleThen | RuleElif | RuleElse | RuleIn | Do)
            || matches!(self, Init | Step | Flow | Assume | Defined | Input | End)
            || matches!(self, By | Proof | Qed | Using | Case)
    }
}
