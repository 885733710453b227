"""The continuous-time model of Pedersen and Berg (2017), known as SPiCT."""
