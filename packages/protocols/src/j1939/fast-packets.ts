/** NMEA 2000 has the PGNs from here on, which J1939 leaves free. */
export const FIRST_NMEA_PGN = 126_208;

/** Nothing in a frame tells. The standard is not public; these agree with the open NMEA2000 library's. */
const FAST_PACKETS = `
  126208-126975 126983-126988 126996 126998 127233 127237 127489-127491 127494-127498
  127503-127504 127506-127507 127509-127514 128275 128520 128538 129029 129038-129041
  129044-129045 129284-129285 129301-129302 129538 129540-129542 129545 129547 129549 129551
  129556 129792-129813 130052-130054 130060-130061 130064-130074 130320-130324 130330
  130561-130567 130569-130574 130577-130578 130580-130581 130583-130584 130586 130816-131071`
  .trim()
  .split(/\s+/)
  .map((range) => range.split('-').map(Number) as [number, number?]);

export function isFastPacket(pgn: number): boolean {
  return (
    pgn >= FIRST_NMEA_PGN &&
    FAST_PACKETS.some(([first, last = first]) => pgn >= first && pgn <= last)
  );
}
