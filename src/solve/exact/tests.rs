use super::{Answer, Member, Search};
use crate::solve::problem::Slots;
use crate::solve::samples::{Cells, are_apart, cells, each_instance, positions};
use crate::solve::stop::Stop;

/// Whether one of each job's choices can be taken, with all apart.
fn can_choose(choices: &[Vec<Cells>]) -> bool {
    let Some((first, rest)) = choices.split_first() else { return true };
    first.iter().any(|chosen| {
        let apart = |all: &Vec<Cells>| all.iter().copied().filter(|other| are_apart(chosen, other)).collect();
        let mut left: Vec<Vec<_>> = rest.iter().map(apart).collect();
        left.sort_by_key(Vec::len);
        can_choose(&left)
    })
}

#[test]
fn it_answers_as_exhaustive_search_does() {
    let (mut schedules, mut proofs) = (0, 0);
    each_instance(400, 4, |instance, _| {
        let (net, cycle) = (instance.net(), Slots::at_least(instance.net(), instance.net().cycle));
        let member = |job| Member::new(job, instance.first()[job].tree.clone());
        let members: Vec<_> = net.vls.keys().map(member).collect();
        let mut search = Search::new(instance.problem(), &members, instance.reserved());
        // In small helpings, since a search must be able to go on where it was left.
        let answer = std::iter::repeat_with(|| search.run(1, Stop::default())).find(|answer| *answer != Answer::Open);
        if let Some(Answer::Schedule(offsets)) = answer {
            assert!(members.iter().zip(&offsets).all(|(member, offsets)| member.tree.allows(offsets)));
            assert!(can_choose(
                &members
                    .iter()
                    .zip(&offsets)
                    .map(|(member, at)| vec![cells(&member.tree, at, cycle)])
                    .collect::<Vec<_>>()
            ));
            schedules += 1;
            return;
        }
        let all = |member: &Member| positions(&member.tree).iter().map(|at| cells(&member.tree, at, cycle)).collect();
        let mut choices: Vec<Vec<_>> = members.iter().map(all).collect();
        choices.sort_by_key(Vec::len);
        if choices.iter().map(|each| each.len() as f64).product::<f64>() < 3e8 {
            assert!(!can_choose(&choices), "{:?}", net.vls);
            proofs += 1;
        }
    });
    assert!(schedules > 80 && proofs > 50, "{schedules} schedules, {proofs} proofs");
}
