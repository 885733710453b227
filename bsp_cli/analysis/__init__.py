"""What a run or a study found, with every warning. All output is made from these."""
