//! The rules hold on real devices: for any surviving copy, any frame size and any clock offset.

use crate::common::*;
use crate::redundancy::dual;

#[test]
fn latency_runs_from_the_first_sending_of_any_copy() {
    let net = dual("redundancy: 2, max_latency: 100us");
    let with_copy_b = |at: &str| format!("a s0 0, s0 b 10us, a s1 70us, s1 b {at}");
    assert_eq!(violations(&net, &[("x", &with_copy_b("90960ns"))]), [""; 0]);
    let error = judge(&network(&net), &schedule(&[("x", &with_copy_b("90961ns"))])).err().unwrap();
    assert_mentions(&error, "latency: `x` on s1->b reaches b 100.001us after copy A was sent");
    assert_mentions(&error, "corrected after ttec 0.1.0");
}
