export enum Id {
  Request = 0x7e0,
  Response = 0x7e8,
}
