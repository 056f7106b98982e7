//! Text with places where a line may break.

/// Text with places at which a line may break.
pub enum Doc {
    Text(String),
    /// A space, or a new line if the group around it does not fit.
    Break,
    /// Breaks all its own `Break`s or none. New lines start this far right of where it began.
    Group {
        parts: Vec<Doc>,
        indent: usize,
        width: usize,
    },
}

impl<T: Into<String>> From<T> for Doc {
    fn from(text: T) -> Doc {
        Doc::Text(text.into())
    }
}

impl Doc {
    /// Parts that share a line if they fit, and are indented otherwise.
    pub fn group(indent: usize, parts: Vec<Doc>) -> Doc {
        Doc::Group { width: parts.iter().map(Doc::width).sum(), parts, indent }
    }

    /// Enclosed in brackets.
    pub fn between(self, open: &str, close: &str) -> Doc {
        Doc::group(0, vec![open.into(), self, close.into()])
    }

    /// `name(a, b)`, or the name alone.
    pub fn call(name: &str, args: Vec<Doc>) -> Doc {
        let mut parts = Vec::new();
        for arg in args {
            if !parts.is_empty() {
                parts.extend([",".into(), Doc::Break]);
            }
            parts.push(arg);
        }
        if parts.is_empty() { name.into() } else { Doc::group(0, parts).between(&format!("{name}("), ")") }
    }

    fn width(&self) -> usize {
        match self {
            Doc::Text(text) => text.chars().count(),
            Doc::Break => 1,
            Doc::Group { width, .. } => *width,
        }
    }

    /// In lines of at most `limit` columns, where the breaks allow it.
    pub fn render(&self, limit: usize) -> String {
        let mut text = String::new();
        self.write(&mut text, &mut 0, None, limit);
        text
    }

    /// `margin` is the column of a new line, if the group around this part is broken.
    fn write(&self, out: &mut String, column: &mut usize, margin: Option<usize>, limit: usize) {
        match (self, margin) {
            (Doc::Group { parts, indent, width }, _) => {
                let margin = (*column + width > limit).then_some((*column + indent).min(limit / 2));
                return parts.iter().for_each(|part| part.write(out, column, margin, limit));
            }
            (Doc::Break, Some(margin)) => {
                *column = margin;
                return out.push_str(&format!("\n{:margin$}", ""));
            }
            (Doc::Break, None) => out.push(' '),
            (Doc::Text(text), _) => out.push_str(text),
        }
        *column += self.width();
    }
}
