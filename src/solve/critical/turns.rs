//! The VLs of each critical link take turns to choose an offset there. Each choice leaves room for the VL's other hops.

use crate::model::{LinkId, VlIndex};
use crate::solve::occupancy::Resource;
use crate::solve::placement::{FixedGene, FixedGenes, Layout};
use crate::solve::problem::{Need, Range, Slots};

pub struct Turn<'a> {
    pub resource: &'a Resource,
    pub vl: VlIndex,
    pub need: Need,
    pub range: Range,
    /// The gcd of the link's periods.
    pub grain: Slots,
}

impl Turn<'_> {
    pub fn free_ranges(&self) -> Vec<Range> {
        self.resource.free_ranges(self.range, self.need, self.vl)
    }
}

/// A VL that found no place on a link.
#[derive(Clone, Copy)]
pub struct Miss {
    pub link: LinkId,
    pub vl: VlIndex,
}

pub struct TurnChoices {
    pub genes: FixedGenes,
    pub misses: Vec<Miss>,
}

/// Lets each VL `choose` its offset on each link. The turns go by the `order` of the VLs' periods.
pub fn take_turns(
    base: &Layout,
    links: &[LinkId],
    order: impl Fn(Slots) -> i64,
    choose: impl Fn(&Turn) -> Option<Slots>,
) -> TurnChoices {
    let mut choices = TurnChoices { genes: base.instance().net().vls.filled(Vec::new()), misses: Vec::new() };
    let route = |vl: VlIndex| &*base.assignments()[vl].tree;
    for &link in links {
        let mut resource = base.occupancy().resource(link).clone();
        let mut members = base.places().crossing(link);
        let grain = members.iter().fold(Slots::ZERO, |grain, &vl| route(vl).period().gcd(grain));
        members.retain(|&vl| base.may_get_genes(vl));
        members.sort_by_cached_key(|&vl| order(route(vl).period()));
        for vl in members {
            let Some(hop) = route(vl).position_of(link) else { continue };
            let need = route(vl).need(hop);
            let chosen = base.domain_with(vl, route(vl), &choices.genes[vl]).and_then(|domain| {
                choose(&Turn {
                    resource: &resource,
                    vl,
                    need,
                    range: domain.ranges[hop].first_period(need.period),
                    grain,
                })
            });
            match chosen {
                Some(at) => {
                    choices.genes[vl].push(FixedGene { resource: link, at });
                    resource.insert(vl, 0, at, need);
                }
                None => choices.misses.push(Miss { link, vl }),
            }
        }
    }
    choices
}
