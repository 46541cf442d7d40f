//! Runs a store's nodes, and cuts, delays, pauses and kills them.
