//! Whether the mark in `1.500` or `1,500` starts decimals or groups thousands. The rest of the sheet may tell.

use super::numbers::Number;
use super::quantities::{is_valid, with_unit};
use crate::format::quantity::{Dimension, Refusal};
use crate::format::sheet::context::Context;
use crate::format::sheet::entry::DecimalMark;
use crate::format::sheet::key::ColumnKey;
use crate::model::RemedyKind;

/// What a sheet shows of the way that it writes numbers.
#[derive(Clone, Copy, Default)]
pub struct MarkEvidence {
    /// It has a number such as `0.5`, which can only have a decimal point.
    has_decimal_point: bool,
    /// It has semicolons between its cells, a number such as `0,5`, or a size such as `1.024`.
    may_have_decimal_comma: bool,
}

/// How a number with two readings was read.
pub enum MarkChoice {
    /// The entry or the sheet leaves no doubt.
    Sure(String),
    /// The other reading is no valid value.
    OnlyValid(String),
    /// Nothing speaks against this reading, and nothing for it; or the sheet's other numbers speak against it.
    Doubtful(String),
}

impl MarkEvidence {
    pub fn of_file(has_semicolons: bool) -> Self {
        Self { has_decimal_point: false, may_have_decimal_comma: has_semicolons }
    }

    /// `unit` is the one that the number is read in.
    pub fn add(&mut self, number: &Number, unit: &str, key: ColumnKey, context: Context) {
        match (number.decimal_mark, &number.if_grouped) {
            (Some(DecimalMark::Point), None) => self.has_decimal_point = true,
            (Some(DecimalMark::Comma), None) => self.may_have_decimal_comma = true,
            (Some(DecimalMark::Point), Some(grouped)) if is_size(key) => {
                let is_valid = |digits: &str| valid_reading(digits, unit, key, context).is_some();
                self.may_have_decimal_comma |= is_valid(grouped) && !is_valid(&number.digits);
            }
            _ => {}
        }
    }

    /// `grouped` is the number's other reading.
    pub fn choose(
        self,
        number: &Number,
        grouped: &str,
        unit: &str,
        key: ColumnKey,
        context: Context,
    ) -> Result<MarkChoice, Refusal> {
        if let Some(stated) = context.entry.decimal_mark {
            let digits = if number.decimal_mark == Some(stated) { &number.digits } else { grouped };
            return with_unit(digits, unit, key).map(MarkChoice::Sure);
        }
        let has_point = number.decimal_mark == Some(DecimalMark::Point);
        // A point starts decimals unless the sheet gives a reason to think otherwise.
        let may_group = !has_point || self.may_have_decimal_comma;
        match (valid_reading(&number.digits, unit, key, context), valid_reading(grouped, unit, key, context)) {
            (Some(_), Some(_)) if may_group => Err(ambiguity(number, grouped, context)),
            (Some(decimal), Some(_)) if !self.has_decimal_point => Ok(MarkChoice::Doubtful(decimal)),
            (Some(decimal), None) if may_group => Ok(MarkChoice::OnlyValid(decimal)),
            (None, Some(thousands)) if may_group && has_point && self.has_decimal_point => {
                Ok(MarkChoice::Doubtful(thousands))
            }
            (None, Some(thousands)) if may_group => Ok(MarkChoice::OnlyValid(thousands)),
            _ => with_unit(&number.digits, unit, key).map(MarkChoice::Sure),
        }
    }
}

fn is_size(key: ColumnKey) -> bool {
    key.dimension() == Some(Dimension::Size)
}

fn valid_reading(digits: &str, unit: &str, key: ColumnKey, context: Context) -> Option<String> {
    with_unit(digits, unit, key).ok().filter(|text| is_valid(text, key, context))
}

fn ambiguity(number: &Number, grouped: &str, context: Context) -> Refusal {
    let (whole, fraction) = grouped.split_at(grouped.len() - 3);
    let mark = if number.decimal_mark == Some(DecimalMark::Comma) { ',' } else { '.' };
    let cause = format!("`{whole}{mark}{fraction}` is ambiguous: the mark may group thousands or start decimals");
    Refusal::new(cause, settling_advice(context)).of_kind(RemedyKind::ChangeEntry)
}

pub fn settling_advice(context: Context) -> String {
    format!("say which mark starts decimals: {}, or with `comma`", context.entry.advice("decimal_mark: point"))
}
