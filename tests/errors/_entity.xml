<?xml version="1.0"?>
<!DOCTYPE opsa-mef [<!ENTITY pump "P-101">]>
<opsa-mef/>
