//! One type for each kind of index and identifier.

use serde::Serialize;
use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

pub trait Key: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! key {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl Key for $name {
            // The ceilings keep every table far below 2^32 rows.
            fn new(index: usize) -> Self {
                Self(index as u32)
            }
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

key!(
    /// An end system or a switch.
    NodeId
);
key!(
    /// One direction of a cable. The two directions are numbered 2n and 2n + 1.
    LinkId
);
key!(
    /// A virtual link's position in the description.
    VlIndex
);

key!(
    /// A task's position in the description.
    TaskIndex
);
key!(
    /// A chain's position in the description.
    ChainIndex
);

impl LinkId {
    pub fn reverse(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// The first direction of this link's cable, which stands for the cable.
    pub fn cable(self) -> Self {
        Self(self.0 & !1)
    }
}

/// The 16 bits that identify a virtual link on the wire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct VlId(pub u16);

/// A port number on a device.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Port(pub u16);

impl fmt::Display for VlId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A vector that only its own kind of index can address.
#[derive(Clone, Debug, PartialEq)]
pub struct Table<K, T>(Vec<T>, PhantomData<K>);

impl<K: Key, T> Table<K, T> {
    pub fn add(&mut self, row: T) -> K {
        self.0.push(row);
        K::new(self.0.len() - 1)
    }

    /// Takes out the rows from this position on.
    pub fn split_off(&mut self, position: usize) -> Vec<T> {
        self.0.split_off(position)
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = K> + use<K, T> {
        (0..self.0.len()).map(K::new)
    }

    pub fn entries(&self) -> impl Iterator<Item = (K, &T)> {
        self.keys().zip(&self.0)
    }

    /// A table with the same keys and `value` in every row.
    pub fn filled<U: Clone>(&self, value: U) -> Table<K, U> {
        vec![value; self.0.len()].into()
    }
}

impl<K, T> Default for Table<K, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<K, T> From<Vec<T>> for Table<K, T> {
    fn from(rows: Vec<T>) -> Self {
        Self(rows, PhantomData)
    }
}

impl<K, T> FromIterator<T> for Table<K, T> {
    fn from_iter<I: IntoIterator<Item = T>>(rows: I) -> Self {
        Vec::from_iter(rows).into()
    }
}

impl<K, T> Deref for Table<K, T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<K, T> DerefMut for Table<K, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<K: Key, T> Index<K> for Table<K, T> {
    type Output = T;
    fn index(&self, key: K) -> &T {
        &self.0[key.index()]
    }
}

impl<K: Key, T> IndexMut<K> for Table<K, T> {
    fn index_mut(&mut self, key: K) -> &mut T {
        &mut self.0[key.index()]
    }
}
