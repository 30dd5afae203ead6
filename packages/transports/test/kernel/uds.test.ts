import { openObd, openUds, serveUds, UdsError } from 'canloom';
import { expect } from 'vitest';
import { needing, PYTHON, runs } from '../../../../test/support/outside.js';
import { soon, start } from '../../../../test/support/peers.js';
import { open } from './interfaces.js';

const withScapy = needing(
  () => runs(PYTHON, '-c', 'import scapy'),
  'needs: apt-get install python3-scapy',
);

const VIN = 'CANLOOM0000000001';
const IMAGE = Uint8Array.from({ length: 100 }, (_, place) => place);
const hexOf = (bytes) => Buffer.from(bytes).toString('hex');
/** The lines that the peer printed with `tell`. */
const toldBy = ({ output }) =>
  [...output.matchAll(/^told (.*)\n/gm)].map(([, json]) => JSON.parse(json));

// scapy 2.5 takes one byte of the two of PID 0x10, and does not scale 0xA6, so those are left out.
const VALUES = [
  ['engineLoad', 0x04, 40],
  ['coolantTemperature', 0x05, 83],
  ['shortTermFuelTrim', 0x06, 12.5],
  ['longTermFuelTrim', 0x07, -12.5],
  ['fuelPressure', 0x0a, 300],
  ['intakePressure', 0x0b, 101],
  ['engineSpeed', 0x0c, 1726.25],
  ['vehicleSpeed', 0x0d, 88],
  ['timingAdvance', 0x0e, -10.5],
  ['intakeTemperature', 0x0f, 25],
  ['throttlePosition', 0x11, 20],
  ['runTime', 0x1f, 258],
  ['distanceWithLampOn', 0x21, 513],
  ['fuelLevel', 0x2f, 60],
  ['warmUpsSinceCleared', 0x30, 5],
  ['distanceSinceCleared', 0x31, 1027],
  ['barometricPressure', 0x33, 99],
  ['moduleVoltage', 0x42, 12.5],
  ['ambientTemperature', 0x46, -7],
  ['acceleratorPosition', 0x49, 80],
  ['batteryCharge', 0x5b, 100],
  ['oilTemperature', 0x5c, 88],
  ['fuelRate', 0x5e, 15],
] as const;
const PIDS = JSON.stringify(VALUES.map(([, pid, value]) => [pid, value]));

const PRELUDE = `
import json, sys, threading
from scapy.contrib.automotive.ecu import EcuAnsweringMachine, EcuResponse, EcuState
from scapy.contrib.automotive.obd.obd import *
from scapy.contrib.automotive.uds import *
from scapy.contrib.automotive.uds_ecu_states import *
from scapy.contrib.cansocket_native import NativeCANSocket
from scapy.contrib.isotp.isotp_soft_socket import ISOTPSoftSocket
from scapy.packet import Raw

VIN = b"${VIN}"
VALUES = ${PIDS}

def connect(tx_id, rx_id, basecls):
    can = NativeCANSocket("vcan0", can_filters=[{"can_id": rx_id, "can_mask": 0x7ff}])
    sock = ISOTPSoftSocket(can, tx_id=tx_id, rx_id=rx_id, basecls=basecls, padding=True)
    # Its limits of a second are too short for a kernel that is itself a process.
    sock.impl.fc_timeout = sock.impl.cf_timeout = 30
    return sock

def tell(value):
    print("told", json.dumps(value, default=bytes.hex), flush=True)

def fields(packet):
    return {name: value for layer in packet.payload.iterpayloads() for name, value in layer.fields.items()}
`;

/** Tells of each request as scapy reads it. */
const UDS_ECU = `${PRELUDE}
class Ecu(EcuAnsweringMachine):
    def make_reply(self, request):
        tell([type(request.payload).__name__, fields(request)])
        return super().make_reply(request)

def answer(*layers, state=None, answers=None):
    return EcuResponse(state, [UDS() / layer for layer in layers], answers)

def refusal(service, code):
    return UDS_NR(requestServiceId=service, negativeResponseCode=code)

responses = [
    answer(UDS_DSCPR(diagnosticSessionType=3, sessionParameterRecord=bytes.fromhex("003201f4"))),
    answer(UDS_TPPR()),
    answer(UDS_RDBIPR(dataIdentifier=0xf190) / Raw(VIN)),
    answer(refusal(0x22, 0x31)),
    answer(UDS_SAPR(securityAccessType=1, securitySeed=b"\\x12\\x34")),
    answer(UDS_SAPR(securityAccessType=2), answers=lambda _, request: bytes(request).hex() == "2702edcb"),
    answer(refusal(0x27, 0x35)),
    answer(UDS_WDBIPR(dataIdentifier=0xf198)),
    answer(UDS_RDTCIPR(reportType=2, DTCStatusAvailabilityMask=0xff, DTCAndStatusRecord=bytes.fromhex("03011a09c1000008"))),
    answer(UDS_CDTCIPR(), answers=lambda _, request: request.service == 0x14),
    answer(refusal(0x31, 0x78), refusal(0x31, 0x78), UDS_RCPR(routineControlType=1, routineIdentifier=0xff00) / Raw(b"\\x07")),
    answer(UDS_RDPR(memorySizeLen=2, maxNumberOfBlockLength=b"\\x00\\x42")),
    answer(UDS_TDPR(blockSequenceCounter=1)),
    answer(UDS_TDPR(blockSequenceCounter=2)),
    answer(UDS_RTEPR(), answers=lambda _, request: request.service == 0x37),
    answer(UDS_ERPR(resetType=3)),
]
ecu = Ecu(supported_responses=responses, main_socket=connect(0x7e8, 0x7e0, UDS), basecls=UDS, verbose=False)
print("ready", flush=True)
ecu()
`;

withScapy(
  "a UDS client talks to scapy's ECU",
  async () => {
    const scapy = start(PYTHON, '-c', UDS_ECU);
    const { a } = await open();
    await soon(() => expect(scapy.output).toContain('ready'));
    const patience = { timeout: '30s', p2: '30s', p2Star: '30s' } as const;
    const uds = openUds(a, { txId: 0x7e0, rxId: 0x7e8, ...patience });

    await uds.startSession('extended');
    await uds.testerPresent();
    expect(Buffer.from(await uds.readData(0xf190)).toString()).toBe(VIN);
    await expect(uds.readData(0x1234)).rejects.toMatchObject({ reason: 'requestOutOfRange' });
    await expect(uds.unlock(1, () => [0, 1])).rejects.toMatchObject({ reason: 'invalidKey' });
    await uds.unlock(1, (seed) => seed.map((byte) => ~byte));
    await uds.writeData(0xf198, 'workshop');
    expect(await uds.readTroubleCodes(0x08)).toEqual([
      { code: 'P0301-1A', status: 0x09 },
      { code: 'U0100-00', status: 0x08 },
    ]);
    await uds.clearTroubleCodes(0x03011a);
    expect([...(await uds.routine('start', 0xff00, [1, 2]))]).toEqual([7]);
    await uds.download(0x0800_4000, IMAGE);
    await uds.reset('soft');

    await soon(() => expect(toldBy(scapy)).toHaveLength(17));
    expect(toldBy(scapy)).toMatchObject([
      ['UDS_DSC', { diagnosticSessionType: 3 }],
      ['UDS_TP', { subFunction: 0 }],
      ['UDS_RDBI', { identifiers: [0xf190] }],
      ['UDS_RDBI', { identifiers: [0x1234] }],
      ['UDS_SA', { securityAccessType: 1 }],
      ['UDS_SA', { securityAccessType: 2, securityKey: '0001' }],
      ['UDS_SA', { securityAccessType: 1 }],
      ['UDS_SA', { securityAccessType: 2, securityKey: 'edcb' }],
      ['UDS_WDBI', { dataIdentifier: 0xf198, load: hexOf('workshop') }],
      ['UDS_RDTCI', { reportType: 2, DTCStatusMask: 8 }],
      ['UDS_CDTCI', { groupOfDTCHighByte: 3, groupOfDTCMiddleByte: 1, groupOfDTCLowByte: 0x1a }],
      ['UDS_RC', { routineControlType: 1, routineIdentifier: 0xff00, load: '0102' }],
      ['UDS_RD', { dataFormatIdentifier: 0, memoryAddress4: 0x0800_4000, memorySize4: 100 }],
      [
        'UDS_TD',
        { blockSequenceCounter: 1, transferRequestParameterRecord: hexOf(IMAGE.slice(0, 64)) },
      ],
      [
        'UDS_TD',
        { blockSequenceCounter: 2, transferRequestParameterRecord: hexOf(IMAGE.slice(64)) },
      ],
      ['NoPayload', {}],
      ['UDS_ER', { resetType: 3 }],
    ]);
  },
  240_000,
);

/** Two ECUs that hear 0x7DF, and take flow control only on their own ids. */
const OBD_ECUS = `${PRELUDE}
def value(pid, data):
    kind = globals()["OBD_PID%02X" % pid]
    return OBD_S01_PR(data_records=[OBD_S01_PR_Record(pid=pid) / kind(data=data)])

def codes(*digits):
    return OBD_S03_PR(dtcs=[OBD_DTC(location=a, code1=b, code2=c, code3=d, code4=e) for a, b, c, d, e in digits])

vin = OBD_S09_PR(data_records=[OBD_S09_PR_Record(iid=2) / OBD_IID02(vehicle_identification_numbers=[VIN])])
for place, layers in enumerate([
    [vin, codes((0, 0, 3, 0, 1), (1, 1, 2, 3, 4), (2, 3, 10, 11, 12))] + [value(*each) for each in VALUES],
    [codes((3, 0, 1, 0, 0), (0, 0, 7, 0, 0), (0, 2, 7, 1, 4))],
]):
    ecu = EcuAnsweringMachine(
        supported_responses=[EcuResponse(None, OBD(bytes(OBD() / layer))) for layer in layers],
        main_socket=connect(0x7e8 + place, 0x7e0 + place, OBD),
        broadcast_socket=connect(0x7e8 + place, 0x7df, OBD), basecls=OBD, verbose=False)
    threading.Thread(target=ecu).start()
print("ready", flush=True)
`;

withScapy(
  "an OBD client asks two of scapy's ECUs at once",
  async () => {
    const scapy = start(PYTHON, '-c', OBD_ECUS);
    const { a } = await open();
    await soon(() => expect(scapy.output).toContain('ready'));
    // Each call takes the whole of P2, so this cannot be as patient as the others.
    const obd = openObd(a, { timeout: '30s', p2: '5s' });
    expect(await obd.readVin()).toBe(VIN);
    expect((await obd.readTroubleCodes()).map(({ id, code }) => [id, code])).toEqual([
      [0x7e8, 'P0301'],
      [0x7e8, 'C1234'],
      [0x7e8, 'B3ABC'],
      [0x7e9, 'U0100'],
      [0x7e9, 'P0700'],
      [0x7e9, 'P2714'],
    ]);
    expect(await obd.read('engineSpeed')).toEqual([{ id: 0x7e8, value: 1726.25, unit: 'rpm' }]);
  },
  240_000,
);

/** `sr1` gives only what scapy takes for the answer to its request, and waits through "pending". */
const TESTER = `${PRELUDE}
sock = connect(0x7e0, 0x7e8, UDS)
def ask(layer):
    response = sock.sr1(UDS() / layer, timeout=30, verbose=False)
    tell([response.service, fields(response)])
    return response

ask(UDS_DSC(diagnosticSessionType=3))
sock.send(UDS() / UDS_TP(subFunction=0x80))
ask(UDS_RDBI(identifiers=[0xf190]))
ask(UDS_TP())
ask(UDS_RDBI(identifiers=[0x1234]))
ask(UDS_WDBI(dataIdentifier=0xf198) / Raw(b"workshop"))
seed = ask(UDS_SA(securityAccessType=1)).securitySeed
ask(UDS_SA(securityAccessType=2, securityKey=seed[::-1]))
ask(UDS_WDBI(dataIdentifier=0xf198) / Raw(b"workshop"))
ask(UDS_RDTCI(reportType=1, DTCStatusMask=0x08))
ask(UDS_RDTCI(reportType=2, DTCStatusMask=0x08))
ask(UDS_RC(routineControlType=1, routineIdentifier=0xff00) / Raw(b"\\x01\\x02"))
ask(UDS_RD(memorySizeLen=1, memoryAddressLen=3, memoryAddress3=0x14000, memorySize1=100))
ask(UDS_TD(blockSequenceCounter=1, transferRequestParameterRecord=bytes(range(60))))
ask(UDS_TD(blockSequenceCounter=2, transferRequestParameterRecord=bytes(range(60, 100))))
ask(UDS_RTE())
ask(UDS_ER(resetType=1))
ask(UDS_RU())

sock.basecls = OBD
everyone = connect(0x7df, 0x7ff, OBD)
def scan(layer):
    everyone.send(OBD() / layer)
    while True:
        response = sock.sniff(count=1, timeout=30)[0]
        if OBD_NR not in response: return response

tell(scan(OBD_S09(iid=[2])).data_records[0].vehicle_identification_numbers[0].decode())
tell([[code.location, code.code1, code.code2, code.code3, code.code4] for code in scan(OBD_S03()).dtcs])
tell([[pid, scan(OBD_S01(pid=[pid])).data_records[0].data] for pid, _ in VALUES])
tell(sorted(scan(OBD_S01(pid=[0x20])).data_records[0].supported_pids))
sock.basecls = UDS
ask(UDS_CDTCI(groupOfDTCHighByte=255, groupOfDTCMiddleByte=255, groupOfDTCLowByte=255))
print("done", flush=True)
`;

withScapy(
  "scapy's tester talks UDS and OBD-II to a simulated ECU",
  async () => {
    const { a, received } = await open();
    const taken = [];
    const troubleCodes = new Map([
      ['P0301-1A', 0x09],
      ['C1234', 0x04],
      ['U0100', 0x08],
    ]);
    serveUds(
      a,
      { txId: 0x7e8, rxId: 0x7e0, timeout: '30s' },
      {
        data: {
          0xf190: VIN,
          0xf198: {
            write(data, { level }) {
              if (level !== 1) throw new UdsError('securityAccessDenied');
              taken.push(hexOf(data));
            },
          },
        },
        security: { 1: { seed: () => [0x12, 0x34], key: () => [0x34, 0x12] } },
        troubleCodes,
        routines: {
          0xff00: (_, data) =>
            new Promise((done) => a.clock.schedule(() => done(data.reverse()), 300)),
        },
        download: (address, data) => taken.push([address, data]),
        obd: {
          vin: VIN,
          values: Object.fromEntries(VALUES.map(([name, , value]) => [name, value])),
        },
      },
    );
    const scapy = start(PYTHON, '-c', TESTER);
    await soon(() => expect(scapy.output).toMatch(/told|Traceback/));
    await soon(() => expect(scapy.output).toMatch(/done|Traceback/));
    expect(toldBy(scapy), scapy.output).toMatchObject([
      [0x50, { diagnosticSessionType: 3, sessionParameterRecord: '003201f4' }],
      [0x62, { dataIdentifier: 0xf190, load: hexOf(VIN) }],
      [0x7e, { zeroSubFunction: 0 }],
      [0x7f, { requestServiceId: 0x22, negativeResponseCode: 0x31 }],
      [0x7f, { requestServiceId: 0x2e, negativeResponseCode: 0x33 }],
      [0x67, { securityAccessType: 1, securitySeed: '1234' }],
      [0x67, { securityAccessType: 2 }],
      [0x6e, { dataIdentifier: 0xf198 }],
      [0x59, { reportType: 1, DTCFormatIdentifier: 1, DTCCount: 2 }],
      [0x59, { reportType: 2, DTCAndStatusRecord: '03011a09c1000008' }],
      [0x71, { routineControlType: 1, routineIdentifier: 0xff00, load: '0201' }],
      [0x74, { memorySizeLen: 2, maxNumberOfBlockLength: '0fff' }],
      [0x76, { blockSequenceCounter: 1 }],
      [0x76, { blockSequenceCounter: 2 }],
      [0x77, {}],
      [0x51, { resetType: 1 }],
      [0x7f, { requestServiceId: 0x35, negativeResponseCode: 0x11 }],
      VIN,
      [
        [0, 0, 3, 0, 1],
        [3, 0, 1, 0, 0],
      ],
      JSON.parse(PIDS),
      ['PID21', 'PID2F', 'PID30', 'PID31', 'PID33', 'PID40'],
      [0x54, {}],
    ]);
    expect([taken, troubleCodes.size]).toEqual([[hexOf('workshop'), [0x1_4000, IMAGE]], 0]);
    expect(received.filter((text) => text.startsWith('7DF#'))).toHaveLength(VALUES.length + 3);
  },
  240_000,
);
