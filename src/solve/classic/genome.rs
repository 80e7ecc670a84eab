//! An individual is one offset, a gene, for each hop of each TT VL that is not kept.

use crate::model::{Class, LinkId, Table, VlIndex};
use crate::solve::placement::{FixedGenes, Layout};
use crate::solve::problem::{Assignment, Range, Slots, Tree};
use std::sync::Arc;

pub type GeneLayout = Vec<Slots>;

/// The genes of one VL.
pub struct Segment<'a> {
    pub vl: VlIndex,
    pub tree: &'a Arc<Tree>,
    /// The position of its first gene.
    pub start: usize,
}

impl Segment<'_> {
    pub fn genes(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.tree.operations().len()
    }
}

pub struct Gene {
    pub segment: usize,
    pub link: LinkId,
    /// This is what its VL's own rules and fixed genes leave, which is easier to search than the whole period.
    pub range: Range,
}

impl Gene {
    pub fn is_fixed(&self) -> bool {
        self.range.width() == Slots::ZERO
    }
}

pub struct Genome<'a> {
    pub segments: Vec<Segment<'a>>,
    pub genes: Vec<Gene>,
    /// The positions of the genes on each link.
    pub on_link: Table<LinkId, Vec<usize>>,
}

impl<'a> Genome<'a> {
    pub fn new(base: &Layout<'a>, fixed_genes: &FixedGenes) -> Self {
        let net = base.instance().net();
        let mut genome = Self { segments: Vec::new(), genes: Vec::new(), on_link: net.links.filled(Vec::new()) };
        for (vl, _) in net.vls_of(Class::TimeTriggered).filter(|&(vl, _)| !base.places().is_placed(vl)) {
            let tree = &base.instance().first()[vl].tree;
            let domain = base.domain_with(vl, tree, &fixed_genes[vl]);
            let ranges = domain.as_ref().map_or(tree.ranges(), |domain| &domain.ranges);
            let segment = genome.segments.len();
            let start = genome.genes.len();
            for (hop, &range) in tree.operations().iter().zip(ranges) {
                genome.on_link[hop.resource].push(genome.genes.len());
                genome.genes.push(Gene { segment, link: hop.resource, range });
            }
            genome.segments.push(Segment { vl, tree, start });
        }
        genome
    }

    pub fn gene_count(&self) -> usize {
        self.genes.len()
    }

    /// Places the VLs at these offsets. Those that break a rule are left waiting.
    pub fn layout(&self, base: &Layout<'a>, genes: &GeneLayout) -> Layout<'a> {
        let mut layout = base.clone();
        let mut imposed = Vec::new();
        for (vl, _) in base.instance().net().vls_of(Class::RateConstrained) {
            if !base.places().is_placed(vl) {
                layout.put(vl);
            }
        }
        for segment in &self.segments {
            let offsets = &genes[segment.genes()];
            if segment.tree.allows(offsets) {
                imposed.push((segment.vl, Assignment { tree: segment.tree.clone(), offsets: offsets.to_vec() }));
            }
        }
        layout.impose(imposed);
        layout.enqueue_rest();
        layout
    }
}
