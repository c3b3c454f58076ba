// flyhash.h says what each status means.
void check(flyhash_status status) {
  while (status != FLYHASH_OK) {
    Serial.print("flyhash failed with status ");
    Serial.println(status);
    delay(1000);
  }
}
