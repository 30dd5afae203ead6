import {
  AscParser,
  AscWriter,
  CandumpParser,
  CandumpWriter,
  PythonCanParser,
  PythonCanWriter,
  SavvyCanParser,
  SavvyCanWriter,
  TrcParser,
  TrcWriter,
} from '@canloom/codecs';
import type { LogFormat } from '@canloom/core';
import { lineReading } from './line-format.js';
import { writing } from './writing.js';

/** Of two with one extension, the first is the one that is written by default. */
export const TEXT_FORMATS: Readonly<Record<string, LogFormat>> = {
  candump: {
    extensions: ['.log', '.candump', '.txt'],
    ...lineReading((warn, times) => new CandumpParser(warn, times)),
    write: writing((output) => new CandumpWriter(output)),
  },
  asc: {
    extensions: ['.asc'],
    ...lineReading((warn) => new AscParser(warn)),
    write: writing((output) => new AscWriter(output)),
  },
  trc: {
    extensions: ['.trc'],
    ...lineReading((warn) => new TrcParser(warn)),
    write: writing((output) => new TrcWriter(output)),
  },
  'python-can': {
    extensions: ['.csv'],
    ...lineReading((warn) => new PythonCanParser(warn)),
    write: writing((output) => new PythonCanWriter(output)),
  },
  savvycan: {
    extensions: ['.csv'],
    ...lineReading((warn) => new SavvyCanParser(warn)),
    write: writing((output) => new SavvyCanWriter(output)),
  },
};
