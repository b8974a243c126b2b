"""Results as Markdown."""

import pandas as pd


def markdown(table: pd.DataFrame, corner: str, decimals: int = 2) -> str:
    lines = [[corner, *map(str, table.columns)], ["---", *["---:"] * table.shape[1]]]
    for label, row in table.iterrows():
        lines.append([str(label), *(f"{each:z.{decimals}f}" if isinstance(each, float) else str(each) for each in row)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
