//! Tables with one row for each receiver.
//!
//! A row adds to an earlier VL if it has the same name, or if it stands under it and has nothing but receivers.

use crate::format::sheet::cells::words::RowClass;
use crate::format::sheet::context::{CODE, Context};
use crate::format::sheet::key::ColumnKey;
use crate::format::sheet::records::{Datum, Record};
use crate::format::sheet::remarks::Remarks;
use crate::format::sheet::table::RowGap;
use crate::model::{Diagnostic, Warning};
use std::collections::{HashMap, HashSet};

const TIGHTEST_HOLDS: &str = "where the rows of a VL have different bounds, the tightest holds for all its receivers";

pub fn join(records: Vec<Record>, remarks: &mut Remarks, context: Context) -> Vec<Record> {
    let mut joiner = Joiner { vls: Vec::new(), position_of: HashMap::new(), last: None, remarks, context };
    for record in records {
        if is_only_receivers(&record) && !joiner.vls.is_empty() {
            joiner.add_receivers(record);
        } else if is_unnamed_continuation(&record) && joiner.last.is_some() {
            joiner.refuse_continuation(&record);
        } else {
            joiner.add_row(record);
        }
    }
    joiner.vls.into_iter().map(|vl| vl.record).collect()
}

fn has_receivers(record: &Record) -> bool {
    record.is_in_a_cell(ColumnKey::To) || record.is_in_a_cell(ColumnKey::Paths)
}

/// It may have their paths and bounds too.
fn is_only_receivers(record: &Record) -> bool {
    let mut own = record.data.iter().filter(|datum| !datum.is_default);
    has_receivers(record) && own.all(|datum| datum.key.is_list() || is_bound(datum.key))
}

/// Whether the row has receivers and further values, but says neither which VL it is nor who sends it.
fn is_unnamed_continuation(record: &Record) -> bool {
    has_receivers(record)
        && record.gap == RowGap::None
        && record.get(ColumnKey::Name).is_none()
        && !record.is_in_a_cell(ColumnKey::From)
}

fn is_bound(key: ColumnKey) -> bool {
    matches!(key, ColumnKey::MaxLatency | ColumnKey::Deadline)
}

fn texts(record: &Record, key: ColumnKey) -> impl Iterator<Item = &String> {
    record.get(key).into_iter().flat_map(|datum| &datum.parts).map(|part| &part.text)
}

/// A VL whose rows are being gathered.
struct Gathered {
    record: Record,
    receivers: HashSet<String>,
    paths: HashSet<String>,
}

struct Joiner<'j> {
    vls: Vec<Gathered>,
    position_of: HashMap<String, usize>,
    /// This is the VL of the row before, or `None` if that row was passed over.
    last: Option<usize>,
    remarks: &'j mut Remarks,
    context: Context<'j>,
}

impl Joiner<'_> {
    fn add_receivers(&mut self, mut record: Record) {
        let entry = self.context.entry;
        let vl_above = if record.gap <= RowGap::Slight { self.last } else { None };
        let Some(position) = vl_above else {
            self.last = None;
            let cause = "not read, since it has only a receiver and no VL stands directly above it";
            return self.remarks.warn(Warning::UnreadRow, cause, &record.range, || {
                "if it belongs to a VL, write that VL's name into the row; if not, leave it out with `rows`".into()
            });
        };
        if record.gap == RowGap::Slight {
            let cause = "read as one more receiver of the VL above, though it does not touch it";
            self.remarks.warn(Warning::SeparateRows, cause, &record.range, || {
                format!("if that is right, {}; if not, leave it out with `rows`", entry.allowing(Warning::SeparateRows))
            });
        }
        // Its empty cells stand for those of the row above, and not for the defaults.
        record.data.retain(|datum| !datum.is_default);
        self.merge(position, record);
    }

    /// Such a row may also be a VL whose name was forgotten, so it is not joined to the one above.
    fn refuse_continuation(&self, record: &Record) {
        let problem = Diagnostic::error(CODE, "this row has no name, and more than receivers");
        let remedy = "to add its receivers to the VL above, repeat that VL's name, or empty the other cells; if it is a \
            VL of its own, give it a name and a sender";
        self.context.report(problem.at(&self.context.span(&record.range), "here").with_help(remedy));
    }

    fn add_row(&mut self, record: Record) {
        let entry = self.context.entry;
        let earlier = record.text(ColumnKey::Name).and_then(|name| self.position_of.get(name)).copied();
        // A row that repeats a receiver is a second VL of that name, which the resolver reports.
        let adds_receivers = |&position: &usize| {
            has_receivers(&record)
                && texts(&record, ColumnKey::To).all(|name| !self.vls[position].receivers.contains(name))
        };
        let Some(position) = earlier.filter(adds_receivers) else { return self.start_vl(record) };
        if self.last != Some(position) || record.gap == RowGap::Remark {
            let cause = "joined to an earlier row of the same name, which it does not touch";
            self.remarks.warn(Warning::SeparateRows, cause, &record.range, || {
                format!("if they are one VL, {}; if not, give each its own name", entry.allowing(Warning::SeparateRows))
            });
        }
        // As a TT VL's row without a bound has its period for one, a looser bound of an earlier row goes.
        let vl = &mut self.vls[position].record;
        let too_loose = vl.get(ColumnKey::MaxLatency).is_some_and(|bound| is_beyond_period(vl, bound));
        if too_loose && record.get(ColumnKey::MaxLatency).is_none() {
            vl.take(ColumnKey::MaxLatency);
            self.remarks.note(TIGHTEST_HOLDS, &record.range);
        }
        self.merge(position, record);
    }

    fn start_vl(&mut self, record: Record) {
        self.last = Some(self.vls.len());
        if let Some(name) = record.text(ColumnKey::Name) {
            self.position_of.entry(name.into()).or_insert(self.vls.len());
        }
        let receivers = texts(&record, ColumnKey::To).cloned().collect();
        let paths = texts(&record, ColumnKey::Paths).cloned().collect();
        self.vls.push(Gathered { record, receivers, paths });
    }

    fn merge(&mut self, position: usize, more: Record) {
        self.last = Some(position);
        self.vls[position].record.rows.extend(&more.rows);
        for mut datum in more.data {
            let vl = &mut self.vls[position];
            match datum.key {
                _ if datum.is_default && (datum.key.is_list() || datum.parts.is_empty()) => {}
                _ if datum.parts.is_empty() => vl.record.add(datum),
                ColumnKey::To => {
                    vl.receivers.extend(datum.parts.iter().map(|part| part.text.clone()));
                    vl.record.add(datum);
                }
                ColumnKey::Paths => {
                    // Each row may repeat all the paths.
                    datum.parts.retain(|part| vl.paths.insert(part.text.clone()));
                    if !datum.parts.is_empty() {
                        vl.record.add(datum);
                    }
                }
                _ => self.merge_value(position, datum),
            }
        }
    }

    fn merge_value(&mut self, position: usize, datum: Datum) {
        let context = self.context;
        let record = &mut self.vls[position].record;
        let Some(known) = record.get(datum.key) else {
            if is_beyond_period(record, &datum) {
                return self.remarks.note(TIGHTEST_HOLDS, &datum.range);
            }
            return record.add(datum);
        };
        if known.parts.is_empty() || known.agrees_with(&datum) {
            return;
        }
        if is_bound(datum.key)
            && let (Some(old), Some(new)) = (known.time(), datum.time())
        {
            self.remarks.note(TIGHTEST_HOLDS, &datum.range);
            if new < old {
                record.replace(datum);
            }
        } else if known.is_default || datum.is_default {
            let cause =
                format!("a VL has a `{}` in one row and the default in another, and the cell is taken", datum.key);
            self.remarks.warn(Warning::AmbiguousValue, &cause, &datum.range, || {
                format!("write the value into each of its rows, or {}", context.entry.allowing(Warning::AmbiguousValue))
            });
            if known.is_default {
                record.replace(datum);
            }
        } else {
            context.report(disagreement(record, known, &datum, context));
        }
    }
}

/// A TT VL's first row that states no latency bound has its period for one.
fn is_beyond_period(first: &Record, datum: &Datum) -> bool {
    let is_tt = first.class().map_or(first.get(ColumnKey::Bag).is_none(), |class| class != RowClass::RateConstrained);
    let period = first.get(ColumnKey::Period).and_then(Datum::time);
    datum.key == ColumnKey::MaxLatency && is_tt && period.is_some() && datum.time() > period
}

fn disagreement(record: &Record, first: &Datum, second: &Datum, context: Context) -> Diagnostic {
    let cause =
        format!("the rows of `{}` disagree on its `{}`", record.text(ColumnKey::Name).unwrap_or_default(), first.key);
    Diagnostic::error("duplicate", cause)
        .at(&context.span(&second.range), "this")
        .at(&context.span(&first.range), "against this")
        .with_help("rows of one name are one VL with several receivers, so make them agree, or give each its own name")
}
