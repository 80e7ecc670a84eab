//! Typed reading of the raw form. A bad value is reported and read as `None`, so one run finds every error.

use super::Problems;
use super::quantity::{self, Refusal};
use super::spec::{KeySpec, RecordSpec, Type};
use super::tree::{Value, ValueKind};
use crate::model::{Bytes, Diagnostic, Name, Nanos, Source, Span, Speed, ceiling, is_printable};
use std::borrow::Cow;
use std::sync::Arc;

/// A value, with the key that it stands under and the type that the key wants.
#[derive(Clone, Copy)]
pub struct Field<'v> {
    value: &'v Value<'v>,
    pub key: &'static str,
    pub ty: &'static Type,
    source: &'v Arc<Source>,
    pub problems: &'v Problems,
}

/// A mapping whose keys have been checked.
#[derive(Clone, Copy)]
pub struct Fields<'v> {
    pub whole: Field<'v>,
    record: &'static RecordSpec,
}

impl<'v> Field<'v> {
    pub fn root(value: &'v Value, ty: &'static Type, source: &'v Arc<Source>, problems: &'v Problems) -> Self {
        Self { value, key: "the file", ty, source, problems }
    }

    pub fn span(self) -> Span {
        self.source.span(self.value.range())
    }

    /// The span is cut to one line, so that a long mapping is not printed whole.
    pub fn first_line(self) -> Span {
        let range = self.span().range();
        let length = self.source.text[range.clone()].find('\n').unwrap_or(range.len());
        self.source.span(range.start..range.start + length)
    }

    fn is_faulty(self) -> bool {
        matches!(self.value.kind, ValueKind::Faulty)
    }

    /// Reports an error at this value, unless its fault has been reported already. It always returns `None`.
    pub fn fail<T>(self, code: &'static str, cause: impl AsRef<str>, remedy: impl AsRef<str>) -> Option<T> {
        self.fail_with(code, Refusal::new(cause.as_ref(), remedy.as_ref()))
    }

    pub fn fail_with<T>(self, code: &'static str, refusal: Refusal) -> Option<T> {
        if !self.is_faulty() {
            let problem =
                Diagnostic::error(code, refusal.cause).at(&self.first_line(), "here").with_help(refusal.remedy);
            self.problems.add(Diagnostic { key: Some(self.key), remedy_kind: refusal.remedy_kind, ..problem });
        }
        None
    }

    pub fn refuse(self, code: &'static str, cause: impl AsRef<str>, remedy: impl AsRef<str>) {
        self.fail::<()>(code, cause, remedy);
    }

    pub fn repeats(self, first: &Span, cause: impl AsRef<str>, remedy: &str) {
        let problem = Diagnostic::error("duplicate", cause).at(&self.first_line(), "again here");
        self.problems.add(problem.at(first, "first here").with_help(remedy));
    }

    fn scalar(self) -> Option<&'v str> {
        match self.value.as_text() {
            Some(text) if text.len() > ceiling::NAME_BYTES => {
                self.fail("limit", format!("text is over the limit of {} bytes", ceiling::NAME_BYTES), "shorten it")
            }
            Some(text) if !text.trim().is_empty() => Some(text),
            Some(_) => self.fail("value", format!("`{}` has no value", self.key), "give it one, or remove it"),
            None => self.fail("value", format!("`{}` takes a single value here", self.key), "remove the brackets"),
        }
    }

    pub fn text(self) -> Option<Cow<'v, str>> {
        let text = self.scalar()?;
        if let Some(c) = text.chars().find(|&c| !is_printable(c)) {
            return self.fail("value", format!("`{text}` holds the unprintable U+{:04X}", u32::from(c)), "remove it");
        }
        Some(super::normalised(text))
    }

    pub fn name(self) -> Option<Name> {
        self.text().map(Name::from)
    }

    fn quantity<T>(self, read: fn(&str) -> Result<T, Refusal>) -> Option<T> {
        read(self.scalar()?).map_or_else(|refusal| self.fail_with("value", refusal), Some)
    }

    fn at_least<T: PartialOrd + std::fmt::Display>(self, value: T, least: T) -> Option<T> {
        if value < least {
            return self.fail("value", format!("`{}` cannot be {value}", self.key), format!("use at least {least}"));
        }
        Some(value)
    }

    pub fn signed_time(self) -> Option<Nanos> {
        self.quantity(quantity::time)
    }

    pub fn time(self) -> Option<Nanos> {
        self.at_least(self.signed_time()?, Nanos::ZERO)
    }

    pub fn positive_time(self) -> Option<Nanos> {
        self.at_least(self.signed_time()?, Nanos(1))
    }

    pub fn size(self) -> Option<Bytes> {
        self.at_least(self.quantity(quantity::size)?, Bytes(0))
    }

    pub fn speed(self, least: Speed) -> Option<Speed> {
        self.at_least(self.quantity(quantity::speed)?, least)
    }

    pub fn integer<T: TryFrom<i64>>(self) -> Option<T> {
        let &Type::Integer(least, most) = self.ty else { return None };
        let text = self.scalar()?;
        let value = quantity::integer(text).filter(|n| (least..=most).contains(n)).and_then(|n| n.try_into().ok());
        value.or_else(|| {
            let remedy = format!("use a whole number from {least} to {most}");
            self.fail("value", format!("`{}` cannot be `{text}`", self.key), remedy)
        })
    }

    pub fn number(self) -> Option<f64> {
        let &Type::Number(most) = self.ty else { return None };
        let text = self.scalar()?;
        text.trim().parse().ok().filter(|n| (0.0..=most).contains(n)).or_else(|| {
            self.fail("value", format!("`{}` cannot be `{text}`", self.key), format!("use a number from 0 to {most}"))
        })
    }

    pub fn flag(self) -> Option<bool> {
        match self.scalar()?.trim().to_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => Some(true),
            "false" | "no" | "off" | "0" => Some(false),
            other => self.fail("value", format!("`{}` cannot be `{other}`", self.key), "use true or false"),
        }
    }

    pub fn choice(self) -> Option<&'static str> {
        let &Type::Choice(choices) = self.ty else { return None };
        let text = self.scalar()?;
        let word = text.trim().replace(['-', ' '], "_");
        choices.iter().copied().find(|choice| choice.replace('-', "_").eq_ignore_ascii_case(&word)).or_else(|| {
            self.fail("value", format!("`{}` cannot be `{text}`", self.key), format!("use {}", choices.join(" or ")))
        })
    }

    pub fn items(self) -> Vec<Field<'v>> {
        let (&Type::List(_, ty) | &Type::Repeated(_, ty) | &Type::Pair(_, ty)) = self.ty else { return Vec::new() };
        let may_be_single = matches!(self.ty, Type::Repeated(_, Type::Name | Type::Size | Type::Time));
        match &self.value.kind {
            ValueKind::List(items) => items.iter().map(|value| Self { value, ty, ..self }).collect(),
            ValueKind::Text(_) if may_be_single => vec![Self { ty, ..self }],
            _ if self.value.is_null() => Vec::new(),
            _ => self.fail("value", format!("`{}` takes a list", self.key), "write it as [a, b]").unwrap_or_default(),
        }
    }

    /// Returns the items of a list, and reports an error if it is empty.
    pub fn some_items(self) -> Vec<Field<'v>> {
        let errors = self.problems.error_count();
        let items = self.items();
        if items.is_empty() && errors == self.problems.error_count() {
            self.refuse("value", format!("`{}` is empty", self.key), "list at least one");
        }
        items
    }

    pub fn pair(self) -> Option<[Field<'v>; 2]> {
        let &Type::Pair([a, b], _) = self.ty else { return None };
        if self.value.items().len() != 2 {
            let remedy = format!("write [first, second]; in XML, the attributes {a} and {b}");
            return self.fail("value", format!("`{}` takes exactly two values", self.key), remedy);
        }
        self.items().try_into().ok()
    }

    pub fn record(self) -> Option<Fields<'v>> {
        let &Type::Record(record) = self.ty else { return None };
        let fields = Fields { whole: self, record };
        match self.value.kind {
            ValueKind::Text(_) if record.bare_name => return Some(fields),
            ValueKind::Map(_) => {}
            _ if self.value.is_null() => {}
            _ => {
                let cause = format!("expected the keys of a {}", record.name.replace('_', " "));
                return self.fail(
                    "value",
                    cause,
                    format!("write `{}: ...`, with a space after the colon", record.keys[0].name),
                );
            }
        }
        let mut is_stated = vec![false; record.keys.len()];
        // A key that was only misspelt is not also missing.
        let mut misspelt = Vec::new();
        for (key, _) in self.value.pairs() {
            let name = key.as_text().unwrap_or("...");
            let here = Self { value: key, ..self };
            match record.keys.iter().position(|known| known.name == name) {
                Some(position) if !is_stated[position] => is_stated[position] = true,
                Some(_) => {
                    let first =
                        self.value.pairs().find(|(key, _)| key.as_text() == Some(name)).map_or(key, |(first, _)| first);
                    here.repeats(&self.source.span(first.range()), format!("`{name}` is given twice"), "keep one");
                }
                None => misspelt.extend(here.unknown_key(name, record)),
            }
        }
        for (key, is_stated) in record.keys.iter().zip(is_stated) {
            if key.required && !is_stated && !misspelt.contains(&key.name) {
                let cause = format!("this {} has no `{}`", record.name.replace('_', " "), key.name);
                self.refuse("key", cause, format!("add `{}`. {}", key.name, key.help));
            }
        }
        Some(fields)
    }

    /// Reports the key, and returns the known one that it may be a misspelling of.
    fn unknown_key(self, name: &str, record: &RecordSpec) -> Option<&'static str> {
        let name: String = name.chars().take(80).collect();
        let known = || record.keys.iter().map(|key| key.name).filter(|name| !name.starts_with('$'));
        let holds_it =
            |key: &&KeySpec| matches!(key.ty, Type::Record(section) if section.keys.iter().any(|key| key.name == name));
        if let [section] = record.keys.iter().filter(holds_it).collect::<Vec<_>>()[..] {
            self.refuse("key", format!("unknown key `{name}`"), format!("it belongs under `{}`", section.name));
            return None;
        }
        let meant = self.problems.suggest(&name, known());
        let remedy = match meant {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if name.contains(':') => "put a space after the colon".into(),
            None => format!("the keys here are {}", known().collect::<Vec<_>>().join(", ")),
        };
        self.refuse("key", format!("unknown key `{name}`"), remedy);
        meant
    }

    /// The keys and values of a mapping whose keys are the user's own.
    pub fn pairs(self) -> Vec<[Field<'v>; 2]> {
        if !matches!(self.value.kind, ValueKind::Map(_)) && !self.value.is_null() {
            self.refuse("value", format!("`{}` takes a mapping", self.key), "write it as {this: that}");
        }
        let &Type::Mapping(ty) = self.ty else { return Vec::new() };
        let pair = |(key, value)| [Self { value: key, ty: &Type::Name, ..self }, Self { value, ty, ..self }];
        self.value.pairs().map(pair).collect()
    }

    /// The items of a list of mappings.
    pub fn records(self) -> impl Iterator<Item = Fields<'v>> {
        self.items().into_iter().filter_map(Self::record)
    }
}

impl<'v> Fields<'v> {
    pub fn get(self, name: &str) -> Option<Field<'v>> {
        let key = self.record.keys.iter().find(|key| key.name == name);
        debug_assert!(key.is_some(), "`{name}` is not declared for a {}", self.record.name);
        let key = key?;
        let whole = self.whole.value;
        let is_bare = self.record.bare_name && name == self.record.keys[0].name && whole.as_text().is_some();
        let value = if is_bare { whole } else { whole.get(name)? };
        Some(Field { value, key: key.name, ty: &key.ty, ..self.whole })
    }

    /// Returns the key's value, if it is there and `read` accepts it.
    pub fn read<T>(self, name: &str, read: impl FnOnce(Field<'v>) -> Option<T>) -> Option<T> {
        self.get(name).and_then(read)
    }

    /// Returns the fields that the mapping states, in the order of their declaration.
    pub fn present(self) -> impl Iterator<Item = Field<'v>> {
        self.record.keys.iter().filter_map(move |key| self.get(key.name))
    }

    pub fn section(self, name: &str) -> Option<Fields<'v>> {
        self.read(name, Field::record)
    }

    pub fn records(self, name: &str) -> impl Iterator<Item = Fields<'v>> + use<'v> {
        self.get(name).into_iter().flat_map(Field::records)
    }

    /// Reports an error and returns false for a file of a later release, whose other keys would only confuse.
    pub fn is_known_format(value: &Value, source: &Arc<Source>, problems: &Problems) -> bool {
        let later = value.get("format").filter(|format| format.as_text().and_then(quantity::integer) > Some(1));
        if let Some(format) = later {
            let problem = Diagnostic::error("format", "this release reads format 1 only");
            problems.add(problem.at(&source.span(format.range()), "a later format").with_help("upgrade ttec"));
        }
        later.is_none()
    }
}
