//! Stage 1 ranks the links. Stage 2 gives the VLs of the critical ones their offsets there, the fixed genes.

mod bins;
mod columns;
mod halving;
mod ranking;
mod turns;

pub use halving::halve_gaps;
pub use ranking::critical_links;
pub use turns::Miss;

use super::placement::{Budget, Ending, FixedGenes, Layout};
use super::random::Random;
use crate::model::{LinkId, VlIndex};

/// Halving and stacking look at every frame for every VL. Beyond this, first fit does the packing.
const MAX_FIXING_WORK: i64 = 10_000_000;

/// How stage 2 arranges a link.
#[derive(Clone, Copy)]
pub enum Packing {
    /// Follows the paper's rule, with each offset slid on by so many quarters of its frame. Where that fails, it packs
    /// in columns.
    Halving {
        slide: u64,
    },
    Columns,
    /// Packs a tree of bins, in about so many steps. If the periods are not harmonic, it packs in columns.
    Bins {
        steps: u64,
    },
}

/// Places the VLs that cross these links, and fixes their genes there. `base` has only what may not move.
pub fn balance<'a>(
    base: &Layout<'a>,
    links: &[LinkId],
    packing: Packing,
    budget: Budget,
    random: &mut Random,
) -> Result<Layout<'a>, Ending> {
    let net = base.instance().net();
    let members = members(base, links);
    let frames: i64 = members.iter().map(|&vl| net.cycle / net.vls[vl].period).sum();
    let mut layout = base.clone();
    if frames * members.len() as i64 <= MAX_FIXING_WORK {
        let genes: Option<FixedGenes> = match packing {
            Packing::Halving { slide } => halve_gaps(base, links, slide).ok(),
            Packing::Columns => None,
            Packing::Bins { steps } => bins::pack(base, links, steps, random),
        };
        layout.set_fixed_genes(genes.unwrap_or_else(|| columns::pack(base, links, members.len(), random)));
    }
    layout.enqueue(members.iter().copied());
    let ending = layout.repair(budget, random);
    if ending != Ending::Complete {
        return Err(ending);
    }
    layout.fix_genes_on(links);
    Ok(layout)
}

/// The VLs that cross any of the links, and have no place yet.
fn members(base: &Layout, links: &[LinkId]) -> Vec<VlIndex> {
    let mut members: Vec<_> = links.iter().flat_map(|&link| base.places().crossing(link)).collect();
    members.retain(|&vl| base.may_get_genes(vl));
    members.sort_unstable();
    members.dedup();
    members
}
