//! Messages for a web page. The terminal sets names and keys between backticks, and a page sets them as code.

use askama::Template;

#[derive(Template)]
#[template(
    ext = "html",
    source = "{% for piece in pieces %}{% if piece.is_code %}<code>{{ piece.text }}</code>{% else %}{{ piece.text }}{% endif %}{% endfor %}"
)]
pub struct Phrase {
    pieces: Vec<Piece>,
}

struct Piece {
    text: String,
    is_code: bool,
}

impl askama::filters::HtmlSafe for Phrase {}

impl Phrase {
    pub fn new(message: &str) -> Self {
        // A name may hold a backtick of its own. Then nothing tells which of them are pairs.
        if message.matches('`').count() % 2 == 1 {
            return Self { pieces: vec![Piece { text: message.into(), is_code: false }] };
        }
        let piece = |(position, text): (usize, &str)| Piece { text: text.into(), is_code: position % 2 == 1 };
        Self { pieces: message.split('`').enumerate().map(piece).collect() }
    }
}
