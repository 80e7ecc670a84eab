//! The last stage: records become VLs or cables. Rows that belong together are joined.

mod cables;
mod classes;
mod receivers;

use super::context::Context;
use super::key::Holds;
use super::records::Record;
use super::remarks::Remarks;

/// Returns one record for each VL, cable or task.
pub fn of(records: Vec<Record>, context: Context) -> Vec<Record> {
    let mut remarks = Remarks::default();
    let items = match context.entry.holds {
        Holds::VirtualLinks => classes::settle(receivers::join(records, &mut remarks, context), &mut remarks, context),
        Holds::Links if context.entry.has_one_cable_per_pair => cables::one_per_pair(records, context),
        Holds::Links | Holds::Tasks => records,
    };
    remarks.report(context);
    items
}
