/** Counts the changes to how a controller answers its inputs. A log is verified by its own revision. */
export const MODEL_REVISION = 2;

/** All that differs between revisions. The bus is no part of it, since a log holds what the bus reported. */
export interface Model {
  /** The core takes the low 18 bits of `ext_id`, where revision 1 refused a descriptor with more. */
  readonly cutsExtId: boolean;
  /** It touches only a descriptor's header and words of data, where revision 1 checked all 96 bytes. */
  readonly sparesPadding: boolean;
}

export function modelOf(revision: number): Model {
  return { cutsExtId: revision >= 2, sparesPadding: revision >= 2 };
}
