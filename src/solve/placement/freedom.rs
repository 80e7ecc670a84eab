//! Where a VL may go: its own rules, narrowed by its fixed genes and by the latency that is aimed at.

use super::Layout;
use crate::model::{LinkId, Table, VlIndex};
use crate::solve::problem::{Assignment, Range, Slots, Tree};
use std::borrow::Cow;

/// No frame takes longer than this many times its least latency, wherever the load allows.
pub const MOST_STRETCH: f64 = 1.49;
/// A VL that keeps being evicted is allowed the next of these, and then all that its rules allow.
pub(super) const STRETCHES: [f64; 4] = [1.0, MOST_STRETCH, 2.5, 6.0];
const SETBACKS_PER_STRETCH: u32 = 16;

/// An offset on a critical link that stage 2 chose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FixedGene {
    pub link: LinkId,
    pub at: Slots,
}

pub type FixedGenes = Table<VlIndex, Vec<FixedGene>>;

/// The latency with which placement starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tightness {
    NoWait,
    NearLeast,
    /// Whatever the rules allow.
    Rules,
}

/// The bounds that a VL's offsets must keep at present.
pub struct Freedom<'t> {
    pub tree: Cow<'t, Tree>,
    pub ranges: Cow<'t, [Range]>,
    /// The hops that fixed genes hold.
    pub fixed: Vec<usize>,
}

impl<'t> Freedom<'t> {
    /// All that the tree's own rules allow.
    pub(super) fn of(tree: &'t Tree) -> Self {
        Self { tree: Cow::Borrowed(tree), ranges: Cow::Borrowed(tree.ranges()), fixed: Vec::new() }
    }
}

impl Layout<'_> {
    pub fn freedom<'t>(&self, vl: VlIndex, route: &'t Tree) -> Option<Freedom<'t>> {
        self.freedom_with(vl, route, &self.fixed_genes[vl])
    }

    /// The one place that gives a VL's own ranges on a route; `None` if it has none.
    pub fn freedom_with<'t>(&self, vl: VlIndex, route: &'t Tree, genes: &[FixedGene]) -> Option<Freedom<'t>> {
        if !route.is_feasible() {
            return None;
        }
        let tightened = self.stretch(vl).and_then(|stretch| route.within_stretch(stretch));
        let tree = tightened.map_or(Cow::Borrowed(route), Cow::Owned);
        let fixed: Vec<_> = genes.iter().filter_map(|gene| Some((tree.position_of(gene.link)?, gene.at))).collect();
        let ranges = match &tree {
            Cow::Borrowed(tree) if fixed.is_empty() => Cow::Borrowed(tree.ranges()),
            Cow::Owned(tree) if fixed.is_empty() => Cow::Owned(tree.ranges().to_vec()),
            _ => Cow::Owned(tree.narrowed(&fixed)?),
        };
        Some(Freedom { tree, ranges, fixed: fixed.into_iter().map(|(hop, _)| hop).collect() })
    }

    fn stretch(&self, vl: VlIndex) -> Option<f64> {
        let first = match self.tightness {
            Tightness::NoWait => 0,
            Tightness::NearLeast => 1,
            // Behind a gate, a frame that waits keeps others out of its queue.
            Tightness::Rules if !self.assignments[vl].tree.stays().is_empty() => 1,
            Tightness::Rules => return None,
        };
        STRETCHES.get(first + (self.history.setbacks(vl) / SETBACKS_PER_STRETCH) as usize).copied()
    }

    pub fn set_tightness(&mut self, tightness: Tightness) {
        self.tightness = tightness;
    }

    pub fn may_get_genes(&self, vl: VlIndex) -> bool {
        !self.is_placed[vl] && self.suits_genes(vl)
    }

    /// Stage 2 sees only a link's time. The place of a step is for its chains to say, and behind gates for the queues.
    fn suits_genes(&self, vl: VlIndex) -> bool {
        !self.instance.is_chained(vl) && self.assignments[vl].tree.stays().is_empty()
    }

    pub fn fixed_genes(&self) -> &FixedGenes {
        &self.fixed_genes
    }

    /// For VLs that are not placed, or that have these offsets already.
    pub fn set_fixed_genes(&mut self, fixed_genes: FixedGenes) {
        self.fixed_genes = fixed_genes;
    }

    /// Makes the present offsets on these links the fixed genes. Kept VLs need none.
    pub fn fix_genes_on(&mut self, links: &[LinkId]) {
        self.free_genes();
        for &link in links {
            for vl in self.occupancy.link(link).owners() {
                let assignment = &self.assignments[vl];
                if let Some(hop) =
                    assignment.tree.position_of(link).filter(|_| !self.instance.is_kept(vl) && self.suits_genes(vl))
                {
                    self.fixed_genes[vl].push(FixedGene { link, at: assignment.offsets[hop] });
                }
            }
        }
    }

    /// Takes over the fixed genes of another layout, with the places of their VLs where those are free.
    pub fn take_fixed_genes(&mut self, other: &Self) {
        self.fixed_genes = other.fixed_genes.clone();
        self.released.clear();
        self.queue.retain(|&vl| other.fixed_genes[vl].is_empty());
        let vls: Vec<_> = self.problem().jobs.keys().filter(|&vl| !other.fixed_genes[vl].is_empty()).collect();
        for &vl in &vls {
            self.lift(vl);
            self.history.forget_setbacks(vl);
        }
        for vl in vls {
            let assignment: &Assignment = &other.assignments[vl];
            self.assign(vl, assignment.clone());
            if self.is_free(vl, assignment) {
                self.put(vl);
            } else {
                self.queue.push_back(vl);
            }
        }
    }

    pub(super) fn release_genes(&mut self, vl: VlIndex) {
        for gene in std::mem::take(&mut self.fixed_genes[vl]) {
            self.released.push((vl, gene.link));
        }
    }

    /// The fixed genes that were given up because they were in the way.
    pub fn released_genes(&self) -> &[(VlIndex, LinkId)] {
        &self.released
    }

    /// For work that moves whole VLs, and judges them by where they end up.
    pub fn free_genes(&mut self) {
        self.fixed_genes.fill(Vec::new());
    }
}
