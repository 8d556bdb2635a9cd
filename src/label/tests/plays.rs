//! Figures counted on the 37 Shakespeare plays.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;

use super::{Scheme, written};
use crate::Metid;

fn folder() -> PathBuf {
    PathBuf::from(std::env::var_os("METID_TEST_DATA").expect("METID_TEST_DATA is not set")).join("plays")
}

#[test]
#[ignore = "needs METID_TEST_DATA"]
fn many_elements_of_hamlet_share_their_metid() {
    let metids = written(&fs::read_to_string(folder().join("hamlet_moby.xml")).unwrap(), Scheme::Metid);
    let mut counts = HashMap::<_, usize>::new();
    for metid in &metids {
        *counts.entry(metid).or_default() += 1;
    }
    assert_eq!(metids.len(), 6636);
    assert_eq!(counts.values().filter(|&&count| count > 1).sum::<usize>(), 2579);
}

#[test]
#[ignore = "needs METID_TEST_DATA"]
fn many_elements_of_the_plays_have_a_sord_that_no_letid_holds() {
    let metids: Vec<Metid> = (fs::read_dir(folder()).unwrap())
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "xml"))
        .flat_map(|path| written(&fs::read_to_string(path).unwrap(), Scheme::Metid))
        .map(|label| label.parse().unwrap())
        .collect();
    assert_eq!(metids.len(), 179_618);
    assert_eq!(metids.iter().filter(|metid| metid.cs > 61).count(), 8258);
}
