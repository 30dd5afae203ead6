/** The cells of a row. Its four numbers start at `Numbers`, and those that it has no use for are 0. */
export const Cell = { Seq: 0, Time: 1, Kind: 2, Node: 3, Numbers: 4, Count: 8 } as const;
